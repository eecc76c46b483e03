"""plq against the Fortran of R's quantreg, on generated quantile regressions with many rows."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from pinball.linear.solvers import get_solver

import races
import timing
from cases import Case
from data import Vector
from judge import ACCURACY
from runs import Bench

Table = tuple[Vector, Vector]
"""Features and responses."""

METHODS = ("pfn", "fn")
"""Frisch-Newton with the preprocessing of Portnoy and Koenker, and without."""

DECIMALS = 5
"""The data is rounded to these, so that the file holds the very numbers that the peers get."""


def normal(random: Generator, rows: int, columns: int) -> Table:
    features = random.standard_normal((rows, columns))
    return features, features @ random.standard_normal(columns) + random.standard_normal(rows)


def heavy_tails(random: Generator, rows: int, columns: int) -> Table:
    """Skewed features, and Cauchy noise that grows with the first."""
    features = random.lognormal(size=(rows, columns))
    return features, features @ random.standard_normal(columns) + features[:, 0] * random.standard_cauchy(rows)


def rare_dummies(random: Generator, rows: int, columns: int) -> Table:
    """Half of the columns mark from a tenth of the rows down to about 200 of them."""
    features, responses = normal(random, rows, columns // 2)
    dummies = random.random((rows, columns // 2)) < np.geomspace(0.1, 200 / rows, columns // 2)
    return np.c_[features, dummies], responses + 3 * dummies.sum(axis=1)


def counts(random: Generator, rows: int, columns: int) -> Table:
    """Whole numbers on both sides, so that many rows are tied."""
    features = random.integers(0, 4, (rows, columns)).astype(float)
    return features, random.poisson(1 + features @ random.random(columns)).astype(float)


CASES: list[tuple[str, Callable[[Generator, int, int], Table], int, int, float]] = [
    ("normal", normal, 1_000_000, 10, 0.5),
    ("heavy tails", heavy_tails, 1_000_000, 5, 0.9),
    ("rare dummies", rare_dummies, 500_000, 16, 0.25),
    ("counts", counts, 500_000, 6, 0.5),
    ("normal", normal, 200_000, 40, 0.1),
]
"""The name, the data, its rows and columns, and the level."""


def race(bench: Bench) -> None:
    races.tabulate(bench, "tall", METHODS, heats(bench))


def heats(bench: Bench) -> Iterator[races.Heat]:
    for seed, (name, generate, rows, columns, level) in enumerate(CASES):
        table = generate(np.random.default_rng(seed), rows // bench.shrink, columns)
        features, responses = (part.round(DECIMALS) for part in table)
        title = f"{name}, {len(responses):,} by {columns}, level {level}"
        yield races.Heat(title, *heat(bench, features, responses, level))


def heat(bench: Bench, features: Vector, y: Vector, level: float) -> tuple[float | None, dict[str, float | None]]:
    names, design = [f"x{j}" for j in range(features.shape[1])], np.c_[features, np.ones(len(y))]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tall.csv"
        np.savetxt(path, np.c_[features, y], f"%.{DECIMALS}f", ",", header=",".join([*names, "y"]), comments="")
        report = bench.fastest_report(Case("quantile", path, {"target": "y", "quantile": level}))

    def loss(point: Vector) -> float:
        residuals = y - design @ point
        return float(np.maximum(level * residuals, (level - 1) * residuals).mean())

    def prepare(method: str) -> timing.Job:
        # A first, tiny solve loads the Fortran, which is not charged for.
        get_solver("fn").solve(np.ones((3, 1)), np.arange(3.0), level)
        np.random.seed(0)
        solver = get_solver(method)
        return lambda: solver.solve(design, y, level).coefficients

    ours = loss(np.array([*(report["coefficients"].get(name, 0) for name in names), report["intercept"]]))
    losses = [ours]

    def passes(point: Vector) -> bool:
        losses.append(loss(point))
        return losses[-1] <= (1 + ACCURACY) * ours

    theirs = timing.contest((timing.Entrant(name, [partial(prepare, name)]) for name in METHODS), passes, bench.limit)
    is_right = report["status"] == "solved" and ours <= (1 + ACCURACY) * min(losses)
    return report["solve_seconds"] if is_right else None, theirs

"""Fits on generated blocks that no process holds at once, on a local Dask cluster."""

from __future__ import annotations

import resource
import time
from collections import Counter
from typing import Any

import dask
import dask.array as da
import numpy as np
from distributed import Client, LocalCluster
from sklearn.base import clone, is_classifier

import tables
from data import Vector
from plq.sklearn import LinearSVC, QuantileRegressor
from resources import PEAK_UNIT
from runs import Bench
from tables import figure

ROWS, BLOCK, WIDTH = 100_000_000, 1_000_000, 10
MOST_PASSES, MOST_SHARE, TOLERANCE = 6, 0.03, 1e-6

MODELS = {"quantile 0.9": QuantileRegressor(quantile=0.9, alpha=0), "SVM, hinge": LinearSVC(loss="hinge")}

# How often this process has made each block. Passes are counted here, and not taken from the fit.
MADE: Counter[int] = Counter()


def measure(bench: Bench) -> None:
    rows = max(ROWS // bench.shrink, 10 * BLOCK)
    local = {"host": "127.0.0.1", "processes": True, "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit="1GB", **local) as cluster,
        Client(cluster) as client,
    ):
        columns: tuple[str, ...] = ("model", "rows", "status", "gap", "passes", "rows sent", "MB sent")
        columns += ("worker's peak MB", "workers' CPU seconds", "driver's CPU seconds")
        tables.begin(f"{WIDTH} features in blocks, on two workers of 1 GB", *columns)
        misses = [name for name, model in MODELS.items() if not fit_large(client, name, clone(model), rows)]
        tables.begin("A tenth of that, beside the fit in memory", "model", "on blocks", "in memory", "difference")
        misses += [name for name, model in MODELS.items() if not fit_both(name, model, rows // 10)]
    if misses:
        raise SystemExit(f"not solved, or not within {MOST_PASSES} passes and {MOST_SHARE:.0%} of the rows: {misses}")


def fit_large(client: Any, name: str, model: Any, rows: int) -> bool:
    client.run(take_count)
    before = processor_seconds(client)
    model.fit(*collections(model, rows))
    seconds, (outcome,) = processor_seconds(client) - before, model.outcomes_
    passes = max(sum(client.run(take_count).values(), Counter()).values())
    share, megabytes = sum(p.rows for p in model.passes_) / rows, sum(p.bytes for p in model.passes_) / 1e6
    figures = map(figure, [megabytes, max(client.run(peak_megabytes).values()), *seconds])
    tables.row(name, f"{rows:,}", outcome.status, f"{outcome.accuracy.gap:.0e}", passes, f"{share:.2%}", *figures)
    return bool(outcome.status == "solved" and passes <= MOST_PASSES and share <= MOST_SHARE)


def fit_both(name: str, model: Any, rows: int) -> bool:
    X, y = map(np.concatenate, zip(*(block(index) for index in range(rows // BLOCK)), strict=True))
    (on_blocks,) = clone(model).fit(*collections(model, rows)).outcomes_
    (in_memory,) = clone(model).fit(X, labels(model, y)).outcomes_
    difference = on_blocks.objective / in_memory.objective - 1
    tables.row(name, f"{on_blocks.objective:.12f}", f"{in_memory.objective:.12f}", f"{difference:.0e}")
    return bool(on_blocks.status == in_memory.status == "solved" and abs(difference) <= TOLERANCE)


def collections(model: Any, rows: int) -> tuple[Any, Any]:
    blocks = [dask.delayed(block, nout=2)(index) for index in range(rows // BLOCK)]
    X = da.concatenate([da.from_delayed(X, (BLOCK, WIDTH), float) for X, _ in blocks])
    return X, labels(model, da.concatenate([da.from_delayed(y, (BLOCK,), float) for _, y in blocks]))


def labels(model: Any, responses: Any) -> Any:
    return responses > 0.5 if is_classifier(model) else responses


def block(index: int) -> tuple[Vector, Vector]:
    """Normal features, and noise with heavy tails whose spread depends on one of them."""
    MADE[index] += 1
    random = np.random.default_rng(index)
    X = random.standard_normal((BLOCK, WIDTH))
    return X, X @ np.linspace(-1, 1, WIDTH) + (1 + 0.5 * np.abs(X[:, 0])) * random.standard_t(3, BLOCK)


def take_count() -> Counter[int]:
    made = MADE.copy()
    MADE.clear()
    return made


def processor_seconds(client: Any) -> Vector:
    """Those of all workers, and those of this process, which also runs the scheduler."""
    return np.array([sum(client.run(time.process_time).values()), time.process_time()])


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * PEAK_UNIT / 1e6

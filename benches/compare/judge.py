"""Judges a point from the data alone, whichever solver found it. An intercept comes last in a point."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

import data
from cases import Case
from data import Vector

ACCURACY = 2e-6
"""The relative error of a model's objective and constraints that passes."""


class Value(NamedTuple):
    objective: float
    violation: float
    """The largest relative violation of a constraint."""


def evaluate(case: Case, x: Vector) -> Value:
    if not np.isfinite(x).all():
        return Value(math.inf, math.inf)
    return {"solve": of_program, "portfolio": of_portfolio}.get(case.command, of_linear_model)(case, x)


def of_program(case: Case, x: Vector) -> Value:
    p = data.program(case.path)
    rows = p.A @ x
    of_rows = np.maximum(p.row_lower - rows, rows - p.row_upper) / (1 + abs(p.A) @ abs(x))
    of_bounds = np.maximum(p.lower - x, x - p.upper) / (1 + abs(x))
    return Value(p.constant + p.c @ x + x @ (p.Q @ x) / 2, np.r_[of_rows, of_bounds, 0].max())


def of_portfolio(case: Case, x: Vector) -> Value:
    returns = data.returns(case.path)
    losses = -returns.matrix @ x
    if case.options["risk"] == "cvar":
        tail = case.number("alpha") * len(losses)
        value_at_risk = np.sort(losses)[-1 - int(tail)]
        risk = value_at_risk + np.maximum(losses - value_at_risk, 0).sum() / tail
    else:
        risk = np.maximum(losses - losses.mean(), 0).mean()
    shortfall = (returns.floor + losses.mean()) / abs(returns.matrix).mean()
    violations = [abs(x.sum() - 1), shortfall, case.number("min-weight") - x.min(), x.max() - case.number("max-weight")]
    return Value(risk + case.number("l1") * abs(x).sum(), max(violations))


def of_linear_model(case: Case, x: Vector) -> Value:
    features, labels = data.samples(case.path, case.command == "svm")
    coefficients, fit = x[:-1], features @ x[:-1] + x[-1]
    if case.command == "svm":
        losses = np.maximum(1 - labels * fit, 0)
    else:
        level = case.number("quantile")
        losses = np.maximum(level * (labels - fit), (level - 1) * (labels - fit))
    penalty = case.number("l1") * abs(coefficients).sum() + case.number("l2") / 2 * coefficients @ coefficients
    return Value(losses.mean() + penalty, abs(x[-1]) if "no-intercept" in case.options else 0.0)


def passes(case: Case, optimum: float, x: Vector) -> bool:
    """Whether objective and constraints are within `ACCURACY`; for an MPS or QPS file, 1e-5."""
    accuracy, unit = (1e-5, max(abs(optimum), 1)) if case.command == "solve" else (ACCURACY, abs(optimum))
    value = evaluate(case, x)
    return bool(abs(value.objective - optimum) <= accuracy * unit and value.violation <= accuracy)


def recorded_optimum(case: Case, root: Path) -> float | None:
    """The optimum in the folder's `cases.jsonl`, if it is there: NaN for a problem that has none."""
    table = root / "cases.jsonl"
    for record in map(json.loads, table.read_text().splitlines() if table.exists() else []):
        if Case(record["model"], root / record["file"], record["options"]) == case:
            return math.nan if record["optimum"] is None else float(record["optimum"])
    return None

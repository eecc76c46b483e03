"""Whole calls from Python: plq's estimators beside the command, and beside what they replace."""

from __future__ import annotations

import math
import multiprocessing
import resource
import time
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import numpy as np
from skfolio import RiskMeasure
from skfolio.optimization import MeanRisk
from sklearn import linear_model, svm
from statsmodels.regression.quantile_regression import QuantReg

import data
import judge
import plq.cvxpy  # noqa: F401
import tables
from cases import Case, large_cases, present, ridge
from data import Vector
from plq.portfolio import Portfolio
from plq.sklearn import LinearSVC, QuantileRegressor
from resources import PEAK_UNIT
from runs import REPEATS, Bench, load
from tables import figure

Job = Callable[[], Vector]
"""A whole call, from the data in memory to the point. An intercept comes last."""

# The difference is small beside a machine's noise, so the command and the estimator take many turns.
TURNS = 7
MOST_SLOWDOWN, MOST_MEGABYTES = 1.2, 350


class Call(NamedTuple):
    seconds: float
    megabytes: float
    """What it adds to the peak of the process."""
    point: Vector
    again: float
    """The seconds of a second call in the same process, if there was one."""


def measure(bench: Bench) -> None:
    warm_up()
    misses = overhead(bench)
    columns = ("case", "plq's call", "seconds", "error", "peer", "seconds", "error", "lead")
    tables.begin("Seconds of whole calls with their defaults, and the relative error of the objective", *columns)
    for case, ours, peers in contests(bench):
        race(bench, case, ours, peers)
    if misses:
        raise SystemExit(f"over {MOST_SLOWDOWN} times the command or {MOST_MEGABYTES} MB: {', '.join(misses)}")


def warm_up() -> None:
    """A first fit imports more of scikit-learn, and copies the pages of a forked interpreter. No call pays that."""
    LinearSVC().fit([[0], [1]], [0, 1])
    svm.LinearSVC().fit([[0], [1]], [0, 1])


def overhead(bench: Bench) -> list[str]:
    """Returns the cases that cost too much. Each fit has a new process, as the command has."""
    columns = ("case", "command", "first fit", "ratio", "MB added", "second fit", "ratio")
    tables.begin("Seconds of the command's solve and of `fit`", *columns)
    cases = [bench.folder.svm("a9a", 1e-4, 1e-4), *large_cases(bench.folder.find("svm", "news20-bigrams"))]
    misses = []
    for case in present(cases):
        load(case)
        job = partial(fit, LinearSVC, case)
        turns = [(bench.report(case), call(job, bench.limit, twice=True)) for _ in range(TURNS)]
        fits = [fitted for _, fitted in turns if fitted]
        if not fits:
            raise SystemExit(f"no fit of {case.name} ended in time")
        command, seconds = min(report["solve_seconds"] for report, _ in turns), min(each.seconds for each in fits)
        megabytes, again = max(each.megabytes for each in fits), min(each.again for each in fits)
        tables.row(case.name, *map(figure, [command, seconds, seconds / command, megabytes, again, again / command]))
        if seconds > MOST_SLOWDOWN * command or megabytes >= MOST_MEGABYTES:
            misses.append(case.name)
    return misses


def contests(bench: Bench) -> Iterator[tuple[Case, dict[str, Job], dict[str, Job]]]:
    """Each case with plq's calls and its peers'. The SVMs have no intercept, which scikit-learn would penalise."""
    folder = bench.folder
    for case in present([case for case in ridge(folder) if case.data in ("a9a", "imdb-words", "news20-bigrams")]):
        yield case, {"LinearSVC": partial(fit, LinearSVC, case)}, {"scikit-learn": partial(fit, svm.LinearSVC, case)}
    for case in present([folder.quantile(name, 0.5, 0, 0) for name in ("space_ga", "cpusmall", "cadata")]):
        peers: dict[str, Job] = {"scikit-learn": partial(fit, linear_model.QuantileRegressor, case)}
        peers["statsmodels"] = partial(quantreg, case)
        yield case, {"QuantileRegressor": partial(fit, QuantileRegressor, case)}, peers
    for case in present([folder.portfolio(name, 0.05, 0, 0) for name in ("FF49Industries", "SP100-daily")]):
        ours: dict[str, Job] = {'skfolio, "PLQ"': partial(skfolio, case, solver="PLQ")}
        yield case, ours | {"Portfolio": partial(native, case)}, {"skfolio": partial(skfolio, case)}


def race(bench: Bench, case: Case, ours: dict[str, Job], peers: dict[str, Job]) -> None:
    """An error counts from the least objective of any feasible point."""
    load(case)
    calls = {name: fastest(job, bench.limit) for name, job in (ours | peers).items()}
    values = {name: judge.evaluate(case, done.point) for name, done in calls.items() if done}
    least = min(value.objective for value in values.values() if value.violation <= 2e-6)

    def cells(name: str) -> list[str]:
        if not (done := calls[name]):
            return [name, f"over {bench.limit:g}", "-"]
        return [name, figure(done.seconds), f"{max(values[name].objective / least - 1, values[name].violation):.0e}"]

    for own in ours:
        for peer in peers:
            mine, theirs = calls[own], calls[peer]
            tables.row(case.name, *cells(own), *cells(peer), figure(mine and theirs and theirs.seconds / mine.seconds))


def fit(estimator: Any, case: Case) -> Vector:
    features, labels = data.samples(case.path, case.command == "svm")
    l1, l2 = case.number("l1"), case.number("l2")
    if case.command == "quantile":
        model = estimator(quantile=case.number("quantile"), alpha=l1).fit(features.toarray(), labels)
    else:
        mix = {"penalty": "elasticnet", "l1_ratio": l1 / (l1 + l2)} if l1 else {}
        C, intercept = 1 / ((l1 + l2) * labels.size), "no-intercept" not in case.options
        model = estimator(loss="hinge", C=C, fit_intercept=intercept, **mix).fit(features, labels)
    return np.append(model.coef_, model.intercept_)


def quantreg(case: Case) -> Vector:
    features, labels = data.samples(case.path, False)
    design = np.c_[features.toarray(), np.ones(labels.size)]
    return np.asarray(QuantReg(labels, design).fit(case.number("quantile")).params)


def skfolio(case: Case, **solver: str) -> Vector:
    returns = data.returns(case.path)
    limits = {"max_weights": case.number("max-weight"), "min_return": returns.floor}
    return np.asarray(MeanRisk(risk_measure=RiskMeasure.CVAR, **limits, **solver).fit(returns.matrix).weights_)


def native(case: Case) -> Vector:
    returns = data.returns(case.path)
    portfolio = Portfolio(returns.matrix, bounds=(0, case.number("max-weight")), min_return=returns.floor)
    return np.asarray(portfolio.solve().weights)


def fastest(job: Job, limit: float) -> Call | None:
    first = call(job, limit)
    more = [call(job, limit) for _ in range(REPEATS - 1) if first and first.seconds < limit / 4]
    return min(filter(None, [first, *more]), key=lambda done: done.seconds, default=None)


def call(job: Job, limit: float, twice: bool = False) -> Call | None:
    """Runs `job` in a forked process, whose peak starts at its size. None if it is not done within `limit`."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=serve, args=(job, twice, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(limit) else None
    finally:
        child.kill()
        child.join()


def serve(job: Job, twice: bool, pipe: Connection) -> None:
    warnings.simplefilter("ignore")
    warm_up()
    before, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.perf_counter()
    point = job()
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    again = timeit.timeit(job, number=1) if twice else math.nan
    pipe.send(Call(seconds, (after - before) * PEAK_UNIT / 1e6, point, again))

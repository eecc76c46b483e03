"""The other solvers. Each takes its data in its own format, and returns the job that is timed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import clarabel
import highspy
import numpy as np
import osqp
import piqp
import scipy.sparse as sp
from liblinear import liblinearutil
from rehline import ReHLine

import data
from cases import Case
from data import Program, Vector
from lifting import lift
from timing import Job

LARGEST_DENSE = 1e8
"""The most entries that are made dense for ReHLine."""


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Callable[[Case, float], Job]
    tolerances: tuple[float, ...]
    """From loose to tight."""
    takes: Callable[[Case], bool] = lambda _: True


def bounds_as_rows(p: Program) -> tuple[sp.csr_matrix, Vector, Vector]:
    bounded = np.isfinite(p.lower) | np.isfinite(p.upper)
    A = sp.vstack([p.A, sp.eye(len(p.c), format="csr")[bounded]], format="csr")
    return A, np.r_[p.row_lower, p.lower[bounded]], np.r_[p.row_upper, p.upper[bounded]]


def with_clarabel(case: Case, tolerance: float) -> Job:
    p = lift(case)
    A, lower, upper = bounds_as_rows(p)
    equal = lower == upper
    above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    G, h = sp.vstack([A[equal], A[above], -A[below]], format="csc"), np.r_[upper[equal], upper[above], -lower[below]]
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]
    settings, Q = clarabel.DefaultSettings(), sp.triu(p.Q, format="csc")
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    return lambda: clarabel.DefaultSolver(Q, p.c, G, h, cones, settings).solve().x


def with_piqp(case: Case, tolerance: float) -> Job:
    p, solver = lift(case), piqp.SparseSolver()
    equal, A = p.row_lower == p.row_upper, p.A.tocsr()
    rows = (A[equal].tocsc(), p.row_lower[equal], A[~equal].tocsc(), p.row_lower[~equal], p.row_upper[~equal])
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = tolerance / 10

    def job() -> object:
        solver.setup(p.Q, p.c, *rows, p.lower, p.upper)
        solver.solve()
        return solver.result.x

    return job


def with_osqp(case: Case, tolerance: float) -> Job:
    p, solver = lift(case), osqp.OSQP()
    rows, lower, upper = bounds_as_rows(p)
    A = rows.tocsc()

    def job() -> object:
        limits = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iter": 50_000}
        solver.setup(p.Q, p.c, A, lower, upper, polishing=True, verbose=False, **limits)
        return solver.solve(raise_error=False).x

    return job


def with_highs(method: str, case: Case, _tolerance: float) -> Job:
    p, lp, highs = lift(case), highspy.HighsLp(), highspy.Highs()
    lp.num_row_, lp.num_col_ = p.A.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = p.c, p.lower, p.upper
    lp.row_lower_, lp.row_upper_ = p.row_lower, p.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = p.A.indptr, p.A.indices, p.A.data
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solver", method)
    highs.passModel(lp)

    def job() -> object:
        highs.run()
        return highs.getSolution().col_value

    return job


def with_liblinear(case: Case, tolerance: float) -> Job:
    features, labels = data.samples(case.path, True)
    problem = liblinearutil.problem(labels, features)
    parameter = liblinearutil.parameter(f"-s 3 -q -c {1 / (case.number('l2') * len(labels))} -e {tolerance}")

    def job() -> object:
        model = liblinearutil.train(problem, parameter)
        # `get_decfun` would add a Python loop over the features to LIBLINEAR's time.
        return np.ctypeslib.as_array(model.w, (features.shape[1],)) * model.get_labels()[0]

    return job


def with_rehline(case: Case, tolerance: float) -> Job:
    features, labels = data.samples(case.path, True)
    dense, model = features.toarray(), ReHLine(C=1 / (case.number("l2") * len(labels)), tol=tolerance, max_iter=10**6)
    model._U, model._V = -labels.reshape(1, -1), np.ones((1, len(labels)))

    def job() -> object:
        model.fit(dense)
        return model.coef_

    return job


def is_linear(case: Case) -> bool:
    return not (data.program(case.path).Q.nnz if case.command == "solve" else case.number("l2"))


def is_ridge(case: Case) -> bool:
    return case.command == "svm" and "no-intercept" in case.options and not case.number("l1")


def is_small_ridge(case: Case) -> bool:
    return is_ridge(case) and np.prod(data.samples(case.path, True)[0].shape, dtype=float).item() < LARGEST_DENSE


LADDER = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6)

PEERS = (
    Peer("LIBLINEAR", with_liblinear, LADDER, is_ridge),
    Peer("ReHLine", with_rehline, LADDER, is_small_ridge),
    Peer("PIQP", with_piqp, (1e-6, 1e-8, 1e-10)),
    Peer("Clarabel", with_clarabel, (1e-6, 1e-8, 1e-10)),
    Peer("HiGHS simplex", partial(with_highs, "simplex"), (0,), is_linear),
    Peer("HiGHS IPM", partial(with_highs, "ipm"), (0,), is_linear),
    Peer("OSQP", with_osqp, (1e-5, 1e-7)),
)
"""The likely winners come first, so that the others can be stopped early."""

"""plq against general solvers on the programs that CVXPY makes of models with kinks."""

from __future__ import annotations

import tempfile
from pathlib import Path

import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sp

import races
from cases import Case
from models import MODELS
from runs import Bench


def race(bench: Bench) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cases = [Case("solve", Path(folder) / f"{model.__name__}.mps", {}) for model in MODELS]
        for seed, (model, case) in enumerate(zip(MODELS, cases, strict=True)):
            write(model(np.random.default_rng(seed), bench.shrink), case.path)
        races.race_cases(bench, "lifted", cases)


def write(problem: cp.Problem, path: Path) -> None:
    """Saves what CVXPY would hand to a QP solver."""
    # CVXPY multiplies infinite bounds by zero on the way to those of its slack variables.
    with np.errstate(invalid="ignore"):
        stated = problem.get_problem_data(cp.PIQP)[0]
    n, equal, below = len(stated["q"]), stated["b"], stated["G"]
    lower, upper = stated.get("lower_bounds"), stated.get("upper_bounds")
    matrix, half = sp.vstack([stated["A"], stated["F"]], format="csc"), sp.tril(stated["P"], format="csc")
    model, highs = highspy.HighsModel(), highspy.Highs()
    lp, hessian = model.lp_, model.hessian_
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = stated["q"]
    lp.col_lower_ = np.full(n, -np.inf) if lower is None else lower
    lp.col_upper_ = np.full(n, np.inf) if upper is None else upper
    lp.row_lower_, lp.row_upper_ = np.r_[equal, np.full(len(below), -np.inf)], np.r_[equal, below]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if half.nnz:
        hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = n, half.indptr, half.indices, half.data
    highs.setOptionValue("output_flag", False)
    if highspy.HighsStatus.kError in (highs.passModel(model), highs.writeModel(str(path))):
        raise SystemExit(f"HiGHS cannot write {path.name}")

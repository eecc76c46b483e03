"""The models as standard quadratic programs. The losses are summed, which keeps the numbers near 1."""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp

import data
from cases import Case
from data import Program, Vector


def lift(case: Case) -> Program:
    """The program whose first variables are the case's own."""
    if case.command == "solve":
        return data.program(case.path)
    return lift_portfolio(case) if case.command == "portfolio" else lift_linear_model(case)


def own_variables(case: Case, z: Vector) -> Vector:
    """The case's point within a point of its program."""
    if case.command == "solve":
        return z
    if case.command == "portfolio":
        return z[: len(data.returns(case.path).assets)]
    n = data.samples(case.path, case.command == "svm")[0].shape[1]
    return np.append(z[:n], 0.0 if "no-intercept" in case.options else z[n])


def lift_portfolio(case: Case) -> Program:
    """The variables: weights, a threshold, the losses above it, and short positions, with |x| = x + 2 short."""
    returns, is_cvar, l1 = data.returns(case.path), case.options["risk"] == "cvar", case.number("l1")
    (rows, n), means = returns.matrix.shape, returns.matrix.mean(axis=0)
    shorts = n if l1 > 0 and case.number("min-weight") < 0 else 0
    scenarios = sp.csr_matrix(returns.matrix if is_cvar else returns.matrix - means)
    blocks = [
        [scenarios, np.ones((rows, 1)), sp.eye(rows), sp.csr_matrix((rows, shorts))],
        [sp.csr_matrix([np.ones(n), means]), None, None, None],
        [sp.eye(shorts, n), None, None, sp.eye(shorts)],
    ]
    c = np.r_[np.full(n, l1 * rows), rows, np.full(rows, 1 / case.number("alpha", 1)), np.full(shorts, 2 * l1 * rows)]
    threshold = np.inf if is_cvar else 0
    return Program(
        Q=sp.csc_matrix((len(c), len(c))),
        c=c,
        A=sp.bmat(blocks, format="csc"),
        row_lower=np.r_[np.zeros(rows), 1, returns.floor, np.zeros(shorts)],
        row_upper=np.r_[np.full(rows, np.inf), 1, np.full(1 + shorts, np.inf)],
        lower=np.r_[np.full(n, case.number("min-weight")), -threshold, np.zeros(rows + shorts)],
        upper=np.r_[np.full(n, case.number("max-weight")), threshold, np.full(rows + shorts, np.inf)],
    )


def lift_linear_model(case: Case) -> Program:
    """The variables: coefficients, the intercept, positive residuals, and the coefficients' negative parts."""
    features, labels = data.samples(case.path, case.command == "svm")
    rows, n = features.shape
    l1, l2 = case.number("l1") * rows, case.number("l2") * rows
    parts = n if l1 > 0 else 0
    design = sp.hstack([features, np.full((rows, 1), float("no-intercept" not in case.options))], format="csr")
    design, targets = (sp.diags(labels) @ design, np.ones(rows)) if case.command == "svm" else (design, labels)
    blocks = [[design, sp.eye(rows), sp.csr_matrix((rows, parts))], [sp.eye(parts, n + 1), None, sp.eye(parts)]]
    # The pinball loss of r is max(r, 0) - (1 - level) r, and the hinge is its case of level 1.
    tilt = (1 - case.number("quantile", 1)) * np.asarray(design.sum(axis=0)).ravel()
    c = np.r_[np.r_[np.full(n, l1), 0] + tilt, np.ones(rows), np.full(parts, 2 * l1)]
    Q = sp.diags(np.r_[np.full(n, l2), np.zeros(len(c) - n)], format="csc")
    Q.eliminate_zeros()
    return Program(
        Q=Q,
        c=c,
        A=sp.bmat(blocks, format="csc"),
        row_lower=np.r_[targets, np.zeros(parts)],
        row_upper=np.full(rows + parts, np.inf),
        lower=np.r_[np.full(n + 1, -np.inf), np.zeros(rows + parts)],
        upper=np.full(len(c), np.inf),
    )

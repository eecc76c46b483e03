"""What the estimators have in common: settings, coefficients, warnings and model files."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from plq import _core
from plq._arguments import Vector, count, positive
from plq._matrix import MatrixLike
from plq._model import coefficients
from plq._results import Outcome, Status, fields
from plq._settings import options
from plq.sklearn._data import Data
from plq.sklearn._loss import Penalty

_CAUSES = {
    Status.ITERATION_LIMIT: "it reached max_iter",
    Status.TIME_LIMIT: "it reached time_limit",
    Status.STALLED: "its accuracy stopped improving; raise tol, or scale the features",
}


@dataclass(frozen=True)
class Fit:
    """A fit at one penalty."""

    penalty: Penalty
    functions: list[dict[str, Any]]
    outcomes: list[Outcome]
    ill_conditioned: list[int]

    @classmethod
    def of(cls, penalty: Penalty, *records: dict[str, Any]) -> Fit:
        """The functions of all the extension's `records` as one model."""
        outcomes = [Outcome(**fields(outcome)) for record in records for outcome in record["outcomes"]]
        functions = [function for record in records for function in record["functions"]]
        return cls(penalty, functions, outcomes, sorted({j for record in records for j in record["ill_conditioned"]}))


class LinearModel(BaseEstimator):  # type: ignore[misc]
    """A linear model with one or more functions."""

    tol: float
    max_iter: int | None
    time_limit: float | None
    threads: int | None
    verbose: int

    coef_: Any
    intercept_: Any
    n_features_in_: int

    def save(self, path: str | os.PathLike[str], *, zero_based: bool = False) -> None:
        """Writes a model file, which ``plq predict`` and `plq.load_model` read.

        A model that was fitted on a data frame names its features. Any other numbers them as a LIBSVM file does: from
        1, or from 0 if `zero_based`.
        """
        check_is_fitted(self)
        names = getattr(self, "feature_names_in_", None)
        rows = np.ascontiguousarray(np.atleast_2d(self.coef_), np.float64)
        fitted = {
            "functions": list(zip(rows, np.broadcast_to(self.intercept_, len(rows)).tolist(), strict=True)),
            "columns": (0 if zero_based else 1, self.n_features_in_) if names is None else names.tolist(),
            "target": None if names is None else self._target,
            "penalty": tuple(self._penalty),
            "status": next((o.status for o in self.outcomes_ if o.status != Status.SOLVED), Status.SOLVED).value,
        }
        _core.save_model(path, fitted | self._targets())

    def _targets(self) -> dict[str, Any]:
        """The classes or the levels, for a model file."""
        raise NotImplementedError

    def _path(self, samples: Data, strengths: Sequence[float], l1_ratio: float) -> list[Fit]:
        """The fits at these values of `C` or `alpha`, each from the one before."""
        raise NotImplementedError

    def _fit(self, samples: Data, strength: float, l1_ratio: float) -> None:
        (fit,) = self._path(samples, [strength], l1_ratio)
        self._adopt(samples, fit)
        dependent = [self._name_of(variable) for variable in fit.ill_conditioned]
        warn_unless_solved("The fit", fit.outcomes, self.tol, stacklevel=4, dependent=dependent)

    def _name_of(self, variable: int) -> str:
        if variable == self.n_features_in_:
            return "the intercept"
        return str(self.feature_names_in_[variable]) if hasattr(self, "feature_names_in_") else f"x{variable}"

    def _adopt(self, samples: Data, fit: Fit) -> None:
        self.coef_ = coefficients(fit.functions, self.n_features_in_).toarray()
        self.intercept_ = np.array([function["intercept"] for function in fit.functions])
        self.outcomes_, self.ill_conditioned_, self.passes_ = fit.outcomes, fit.ill_conditioned, list(samples.passes)
        # Judging a start that is already optimal counts as a step.
        self.n_iter_ = max(1, *(outcome.work.outer_steps for outcome in fit.outcomes))
        self._penalty, self._target = fit.penalty, samples.target

    def _values(self, X: MatrixLike) -> Vector:
        values: Vector = X @ self.coef_.T + self.intercept_
        return values

    def _options(self) -> dict[str, Any]:
        steps = None if self.max_iter is None else count("max_iter", self.max_iter, most=sys.maxsize)
        limits = {"tolerance": positive("tol", self.tol, below=1), "max_steps": steps, "time_limit": self.time_limit}
        return options(limits | {"threads": self.threads, "verbose": bool(self.verbose)})

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def warn_unless_solved(
    what: str, outcomes: Sequence[Outcome], tolerance: float, stacklevel: int, dependent: Sequence[str] = ()
) -> None:
    if unsolved := [outcome for outcome in outcomes if outcome.status != Status.SOLVED]:
        worst = max(unsolved, key=lambda outcome: outcome.accuracy.worst)
        cause = _CAUSES.get(worst.status, f"it ended as {worst.status}")
        if dependent:
            cause = f"{', '.join(dependent)} are too nearly dependent; drop one, or subtract its offset"
        message = f"{what} is not solved: {cause}. Its accuracy is {worst.accuracy.worst:.1e}, and tol {tolerance:g}."
        warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel)

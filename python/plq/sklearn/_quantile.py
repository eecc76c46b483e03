"""Quantile regression."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import RegressorMixin, clone
from sklearn.metrics import d2_pinball_score, mean_pinball_loss
from sklearn.utils.validation import check_is_fitted

from plq import _core
from plq._arguments import Vector, count, flag, number, positive
from plq._matrix import MatrixLike
from plq.sklearn._base import Fit, LinearModel, warn_unless_solved
from plq.sklearn._data import Data, is_lazy, map_rows, need_memory, read_data, read_samples
from plq.sklearn._loss import Loss, Penalty
from plq.sklearn._summary import Summary, standard_errors
from plq.sklearn._tuning import candidates, l1_ratios, tune


class _Regressor(RegressorMixin, LinearModel):  # type: ignore[misc]
    quantile: ArrayLike
    fit_intercept: bool
    non_crossing: bool

    def predict(self, X: MatrixLike) -> Vector:
        """The quantile of each sample; with a sequence of quantiles, a column for each."""
        check_is_fitted(self)
        return map_rows(self, X, self._values)

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R², as in scikit-learn; with a sequence of quantiles, the mean of their `d2_pinball_score`."""
        check_is_fitted(self)
        if self.coef_.ndim > 1:
            need_memory("The score of several quantiles", X)
            return self._mean_over_levels(d2_pinball_score, X, y, sample_weight)
        if not is_lazy(X):
            return float(super().score(X, y, sample_weight))
        from plq.sklearn._dask import score_blocks

        weights, means, deviations, errors = score_blocks(self, (X, y, sample_weight), self._values, _squares).T
        total = deviations.sum() + weights @ (means - np.average(means, weights=weights)) ** 2
        return float(1 - errors.sum() / total if total > 0 else errors.sum() == 0)

    def _mean_over_levels(self, metric: Any, X: MatrixLike, y: ArrayLike, weights: ArrayLike | None) -> float:
        columns = zip(self.predict(X).reshape(-1, len(self._levels)).T, self._levels, strict=True)
        return float(np.mean([metric(y, column, sample_weight=weights, alpha=level) for column, level in columns]))

    def _loss(self) -> Loss:
        return Loss(
            intercept=flag("fit_intercept", self.fit_intercept),
            levels=[positive("quantile", level, below=1) for level in candidates("quantile", self.quantile)],
            non_crossing=flag("non_crossing", self.non_crossing),
        )

    def _path(self, samples: Data, strengths: Sequence[float], l1_ratio: float) -> list[Fit]:
        penalties = [Penalty(alpha * l1_ratio, alpha * (1 - l1_ratio)) for alpha in strengths]
        return list(map(Fit.of, penalties, samples.path(self._loss(), penalties, self._options())))

    def _adopt(self, samples: Data, fit: Fit) -> None:
        super()._adopt(samples, fit)
        self._levels = self._loss().levels or []
        if np.ndim(self.quantile) == 0:
            self.coef_, self.intercept_ = self.coef_[0], float(self.intercept_[0])

    def _targets(self) -> dict[str, Any]:
        return {"targets": self._levels, "class_names": None}


class QuantileRegressor(_Regressor):
    """Linear regression of one quantile or several, solved to a proven accuracy.

    It minimises ``mean(pinball(y - X @ w - b)) + alpha * (l1_ratio * |w|₁ + (1 - l1_ratio) * |w|² / 2)``, where the
    mean is weighted by `sample_weight`. The intercept `b` is never penalised.

    Parameters
    ----------
    quantile : float or sequence of float
        Strictly between 0 and 1. Several are solved each from its neighbour.
    alpha : float
        The weight of the penalty. scikit-learn's default of 1 is strong; 0 is plain quantile regression.
    l1_ratio : float
        The share of the l1 norm in the penalty.
    fit_intercept : bool
    non_crossing : bool
        Keeps a higher quantile from predicting less than a lower one at any training sample.
    tol : float
        The relative duality gap, and the other measures of `plq.Accuracy`.
    max_iter : int, optional
        The limit on outer steps.
    time_limit, threads, verbose
        As in `plq.Settings`.
    solver, solver_options
        They steer SciPy's `linprog`, and change nothing here.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,) or (n_quantiles, n_features)
        Its zeros are exact.
    intercept_ : float or ndarray of shape (n_quantiles,)
    outcomes_ : list of plq.Outcome
        The solve behind each quantile.
    ill_conditioned_ : list of int
        The features whose near dependence made a solve stall. Their number stands for the intercept.
    passes_ : list of (rows, bytes, seconds)
        What each pass over a Dask collection sent to the driver. It is empty after a fit in memory.
    n_features_in_, feature_names_in_, n_iter_
        As in scikit-learn.

    Examples
    --------
    >>> from plq.sklearn import QuantileRegressor
    >>> X, y = [[0], [1], [2], [3], [4]], [1, 3, 50, 7, 9]
    >>> QuantileRegressor(alpha=0).fit(X, y).predict([[10]]).round(3)
    array([21.])
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "highs",
        solver_options: dict[str, Any] | None = None,
        l1_ratio: float = 1.0,
        non_crossing: bool = False,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.quantile, self.alpha, self.l1_ratio = quantile, alpha, l1_ratio
        self.fit_intercept, self.non_crossing = fit_intercept, non_crossing
        self.solver, self.solver_options = solver, solver_options
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self.threads, self.verbose = threads, verbose

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model, in memory or on Dask collections. If it is not solved, a `ConvergenceWarning` says why."""
        strength, l1_ratio = number("alpha", self.alpha, 0), number("l1_ratio", self.l1_ratio, 0, 1)
        self._fit(read_data(self, X, y, sample_weight), strength, l1_ratio)
        return self

    def summary(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        method: Literal["nid", "kernel", "bootstrap"] = "nid",
        clusters: ArrayLike | None = None,
        confidence: float = 0.95,
        replicates: int = 200,
        seed: int = 0,
    ) -> Summary:
        """The coefficients on `X` and `y`, with standard errors, tests and intervals. It needs ``alpha=0``.

        An estimator keeps no data, so this makes a fit of its own, and leaves the estimator as it is.

        Parameters
        ----------
        sample_weight : array, optional
            Sampling weights, as in R's quantreg: a weight of 2 is not two independent samples.
        method : {"nid", "kernel", "bootstrap"}
            The sandwich of Hendricks and Koenker, that of Powell, or so many `replicates` with random weights from
            `seed`.
        clusters : array, optional
            The name of each sample's cluster. Samples of one cluster may depend on each other.
        confidence : float
            The level of the intervals.

        Examples
        --------
        >>> import numpy as np
        >>> x = np.linspace(0, 2, 200)
        >>> summary = QuantileRegressor(alpha=0).summary(x[:, None], 3 * x + np.sin(np.arange(200)))
        >>> summary.names, bool(summary.lower[1] < 3 < summary.upper[1])
        (['(intercept)', 'x0'], True)
        """
        if number("alpha", self.alpha, 0) > 0:
            raise ValueError(f"alpha is {self.alpha}; standard errors need alpha=0, since a penalty biases the fit")
        need_memory("A summary", X)
        twin, loss = clone(self), self._loss()
        samples = read_samples(twin, X, y, sample_weight)
        errors = standard_errors(method, clusters, confidence, replicates, seed, samples.labels.size)
        found = _core.infer(samples.native(loss), errors, self._options())
        names = list(getattr(twin, "feature_names_in_", (f"x{j}" for j in range(twin.n_features_in_))))
        summary = Summary._of(found, errors, ["(intercept)"] * loss.intercept + names, self.quantile)
        warn_unless_solved("A fit behind the summary", [summary.outcome], self.tol, stacklevel=3)
        return summary


class QuantileRegressorCV(_Regressor):
    """A `QuantileRegressor` whose `alpha` is chosen by cross-validation. Every fit starts from the one before.

    Parameters
    ----------
    alphas : int or sequence of float
        The candidates, or their number, in geometric steps down from one that zeroes all coefficients.
    eps : float
        The ratio of the last such step to the first.
    l1_ratio : float or sequence of float
        The candidates.
    cv, scoring
        As in `GridSearchCV`. By default there are five folds, and the score is minus the mean pinball loss over the
        quantiles. Scores use the sample weights.
    time_limit : float, optional
        Seconds for each path, and for the last fit.
    quantile, fit_intercept, non_crossing, tol, max_iter, threads, verbose
        As in `QuantileRegressor`.

    Attributes
    ----------
    alpha_, l1_ratio_, best_score_ : float
        The best mean score; of equals, the one with the first `l1_ratio` and the strongest penalty.
    cv_results_ : dict
        As in `GridSearchCV`: `param_alpha`, `param_l1_ratio`, and the test score of each split, its mean and deviation.
    coef_, intercept_, outcomes_, n_features_in_, feature_names_in_, n_iter_
        Those of the fit on all samples.

    Examples
    --------
    >>> import numpy as np
    >>> from plq.sklearn import QuantileRegressorCV
    >>> X = np.random.default_rng(0).normal(size=(100, 3))
    >>> QuantileRegressorCV(alphas=[10, 0.01]).fit(X, 2 * X[:, 0]).alpha_
    0.01
    """

    def __init__(
        self,
        *,
        quantile: ArrayLike = 0.5,
        alphas: int | ArrayLike = 20,
        eps: float = 1e-3,
        l1_ratio: ArrayLike = 1.0,
        cv: Any = None,
        scoring: Any = None,
        fit_intercept: bool = True,
        non_crossing: bool = False,
        tol: float = 1e-6,
        max_iter: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.quantile, self.alphas, self.eps, self.l1_ratio = quantile, alphas, eps, l1_ratio
        self.cv, self.scoring, self.fit_intercept, self.non_crossing = cv, scoring, fit_intercept, non_crossing
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self.threads, self.verbose = threads, verbose

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """Chooses the penalty, and fits all samples with it. `groups` goes to the splitter."""
        need_memory("Cross-validation", X)
        samples, ratios = read_samples(self, X, y, sample_weight), l1_ratios(self.l1_ratio)
        if isinstance(self.alphas, Integral):
            if 0 in ratios:
                raise ValueError("alphas must be a sequence if l1_ratio is 0, where none zeroes all coefficients")
            steps = np.geomspace(1, positive("eps", self.eps, below=1), count("alphas", self.alphas, 1))
            weights = _core.first_l1(samples.native(self._loss()), self._options()) * steps
            grid = [(ratio, (weights / ratio).tolist()) for ratio in ratios]
        else:
            alphas = sorted((number("alphas", alpha, 0) for alpha in candidates("alphas", self.alphas)), reverse=True)
            grid = [(ratio, alphas) for ratio in ratios]
        scoring = _negative_loss if self.scoring is None else self.scoring
        self.alpha_, self.l1_ratio_ = tune(self, samples, grid, "alpha", scoring, groups)
        self._fit(samples, self.alpha_, self.l1_ratio_)
        return self


def _squares(y: NDArray[Any], predicted: Vector, weights: Vector) -> list[float]:
    """The weight and the mean of a block, and its squared deviations and errors."""
    mean = np.average(y, weights=weights)
    return [weights.sum(), mean, weights @ (y - mean) ** 2, weights @ (y - predicted) ** 2]


def _negative_loss(model: _Regressor, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
    return -model._mean_over_levels(mean_pinball_loss, X, y, sample_weight)

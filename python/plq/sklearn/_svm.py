"""Linear support vector machines."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.validation import check_is_fitted

from plq._arguments import Vector, choice, count, flag, number, positive, wrong_type
from plq._matrix import MatrixLike
from plq.sklearn._base import Fit, LinearModel
from plq.sklearn._data import Data, is_lazy, map_rows, need_memory, read_data, read_samples
from plq.sklearn._loss import Loss, Penalty
from plq.sklearn._tuning import candidates, l1_ratios, tune

_ClassWeight = Mapping[Any, float] | Literal["balanced"] | None


class _Classifier(ClassifierMixin, LinearModel):  # type: ignore[misc]
    penalty: str
    loss: str
    l1_ratio: Any
    fit_intercept: bool
    class_weight: _ClassWeight

    def decision_function(self, X: MatrixLike) -> Vector:
        """The score of each class; with two classes a vector, which is positive for ``classes_[1]``."""
        check_is_fitted(self)
        return map_rows(self, X, self._scores)

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """The class with the highest score."""
        check_is_fitted(self)
        return map_rows(self, X, self._winners)

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The weighted share of the samples whose class is predicted."""
        check_is_fitted(self)
        if not is_lazy(X):
            return float(super().score(X, y, sample_weight))
        from plq.sklearn._dask import score_blocks

        hits, weight = score_blocks(self, (X, y, sample_weight), self._winners, _hits).sum(axis=0)
        return float(hits / weight)

    def _scores(self, X: MatrixLike) -> Vector:
        values = self._values(X)
        return values[:, 0] if values.shape[1] == 1 else values

    def _winners(self, X: MatrixLike) -> NDArray[Any]:
        scores = self._scores(X)
        return np.asarray(self.classes_[(scores > 0).astype(np.intp) if scores.ndim == 1 else scores.argmax(axis=1)])

    def _l1_share(self) -> Any:
        if choice("penalty", self.penalty, ("l2", "l1", "elasticnet")) == "elasticnet":
            return 0.5 if self.l1_ratio is None else self.l1_ratio
        if self.l1_ratio is not None:
            warnings.warn(f"l1_ratio is ignored: penalty is {self.penalty!r} and not 'elasticnet'", stacklevel=3)
        return float(self.penalty == "l1")

    def _losses(self, classes: Any, totals: Vector) -> list[Loss]:
        squared = choice("loss", self.loss, ("squared_hinge", "hinge")) == "squared_hinge"
        loss = Loss(intercept=flag("fit_intercept", self.fit_intercept), squared_hinge=squared)
        if self.class_weight is None:
            return [loss]
        if not (isinstance(self.class_weight, dict) or self.class_weight == "balanced"):
            raise wrong_type("class_weight", "a dict, 'balanced' or None", self.class_weight)
        # A class without weight gets a factor that multiplies nothing.
        present = np.where(totals > 0, totals, np.finfo(float).eps * totals.sum())
        factors = compute_class_weight(self.class_weight, classes=classes, y=classes, sample_weight=present)
        factors = np.array([number("class_weight", factor, 0) for factor in factors])
        if totals.size == 2:
            return [replace(loss, class_weights=factors)]
        # As in LIBLINEAR, a class has its weight only where it is fitted against the rest.
        own = np.where(np.eye(totals.size, dtype=bool), factors, 1.0)
        return [replace(loss, class_weights=row, positive=k) for k, row in enumerate(own)]

    def _path(self, samples: Data, strengths: Sequence[float], l1_ratio: float) -> list[Fit]:
        totals, options, paths = samples.class_totals(), self._options(), []
        for loss in self._losses(samples.classes, totals):
            total = float(totals.sum() if loss.class_weights is None else totals @ loss.class_weights)
            if total == 0:
                raise ValueError("class_weight leaves no sample any weight")
            penalties = [Penalty(l1_ratio / (C * total), (1 - l1_ratio) / (C * total)) for C in strengths]
            paths.append(samples.path(loss, penalties, options))
        return [Fit.of(*point) for point in zip(penalties, *paths, strict=False)]

    def _adopt(self, samples: Data, fit: Fit) -> None:
        super()._adopt(samples, fit)
        self.classes_: Any = samples.classes

    def _targets(self) -> dict[str, Any]:
        is_numeric = self.classes_.dtype.kind in "iuf"
        targets = self.classes_ if is_numeric else np.arange(self.classes_.size)
        names = [str(label).removesuffix(".0" * is_numeric) for label in self.classes_]
        return {"targets": targets.astype(float).tolist(), "class_names": names}


def _hits(y: NDArray[Any], predicted: NDArray[Any], weights: Vector) -> list[float]:
    return [weights @ (y == predicted), weights.sum()]


class LinearSVC(_Classifier):
    """A linear support vector machine, solved to a proven accuracy.

    It minimises ``penalty(w) + C * sum(sample_weight * loss(y * (X @ w + b)))``. With more than two classes, each is
    fitted against the rest. Unlike scikit-learn's, the intercept `b` is never penalised, and every loss goes with
    every penalty.

    Parameters
    ----------
    penalty : {"l2", "l1", "elasticnet"}
        Half the squared norm, the l1 norm, or a mix of the two.
    loss : {"squared_hinge", "hinge"}
    C : float
        The weight of the loss.
    l1_ratio : float, optional
        The share of the l1 norm in "elasticnet"; 0.5 by default.
    fit_intercept : bool
    class_weight : dict or "balanced", optional
        A factor on `C` for each class.
    tol : float
        The relative duality gap, and the other measures of `plq.Accuracy`.
    max_iter : int
        The limit on outer steps, of which a fit takes a few dozen.
    time_limit, threads, verbose
        As in `plq.Settings`.
    multi_class : {"ovr"}
    dual, intercept_scaling, random_state
        They steer LIBLINEAR, and change nothing here.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features) or (n_classes, n_features)
        Its zeros are exact.
    intercept_ : ndarray of shape (1,) or (n_classes,)
    outcomes_ : list of plq.Outcome
        The solve behind each row of `coef_`. Its objective is the one above over `C` times the total weight.
    ill_conditioned_ : list of int
        The features whose near dependence made a solve stall. Their number stands for the intercept.
    passes_ : list of (rows, bytes, seconds)
        What each pass over a Dask collection sent to the driver. It is empty after a fit in memory.
    classes_, n_features_in_, feature_names_in_, n_iter_
        As in scikit-learn.

    Examples
    --------
    >>> from plq.sklearn import LinearSVC
    >>> X, y = [[0, 5], [1, 5], [3, 5], [4, 5]], ["no", "no", "yes", "yes"]
    >>> svm = LinearSVC(penalty="l1", loss="hinge", C=10).fit(X, y)
    >>> svm.coef_.round(3), svm.predict([[2.5, 5]]).tolist()
    (array([[1., 0.]]), ['yes'])
    """

    def __init__(
        self,
        penalty: Literal["l2", "l1", "elasticnet"] = "l2",
        loss: Literal["squared_hinge", "hinge"] = "squared_hinge",
        *,
        dual: bool | Literal["auto"] = "auto",
        tol: float = 1e-6,
        C: float = 1.0,
        multi_class: Literal["ovr"] = "ovr",
        fit_intercept: bool = True,
        intercept_scaling: float = 1,
        class_weight: _ClassWeight = None,
        verbose: int = 0,
        random_state: Any = None,
        max_iter: int | None = 1000,
        l1_ratio: float | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> None:
        self.penalty, self.loss, self.C, self.l1_ratio = penalty, loss, C, l1_ratio
        self.multi_class, self.fit_intercept, self.class_weight = multi_class, fit_intercept, class_weight
        self.dual, self.intercept_scaling, self.random_state = dual, intercept_scaling, random_state
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self.threads, self.verbose = threads, verbose

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model, in memory or on Dask collections. If it is not solved, a `ConvergenceWarning` says why."""
        choice("multi_class", self.multi_class, ("ovr",))
        strength, l1_ratio = positive("C", self.C), number("l1_ratio", self._l1_share(), 0, 1)
        self._fit(read_data(self, X, y, sample_weight), strength, l1_ratio)
        return self


class LinearSVCCV(_Classifier):
    """A `LinearSVC` whose `C` is chosen by cross-validation. On each fold, every fit starts from the one before.

    Parameters
    ----------
    Cs : int or sequence of float
        The candidates, or their number, in geometric steps from 1e-4 to 1e4.
    l1_ratio : float or sequence of float, optional
        The candidates for "elasticnet".
    cv, scoring
        As in `GridSearchCV`: five stratified folds and the accuracy by default. Scores use the sample weights.
    time_limit : float, optional
        Seconds for each path, and for the last fit.
    penalty, loss, fit_intercept, class_weight, tol, max_iter, threads, verbose
        As in `LinearSVC`.

    Attributes
    ----------
    C_, l1_ratio_, best_score_ : float
        The best mean score; of equals, the one with the first `l1_ratio` and the strongest penalty.
    cv_results_ : dict
        As in `GridSearchCV`: `param_C`, `param_l1_ratio`, and the test score of each split, its mean and deviation.
    coef_, intercept_, outcomes_, classes_, n_features_in_, feature_names_in_, n_iter_
        Those of the fit on all samples.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> from plq.sklearn import LinearSVCCV
    >>> X, y = make_blobs(40, centers=[[-5, 0], [5, 0]], random_state=0)
    >>> svm = LinearSVCCV(penalty="l1", Cs=[1e-4, 1, 100]).fit(X, y)
    >>> svm.C_, svm.best_score_
    (1.0, 1.0)
    """

    def __init__(
        self,
        penalty: Literal["l2", "l1", "elasticnet"] = "l2",
        loss: Literal["squared_hinge", "hinge"] = "squared_hinge",
        *,
        Cs: int | ArrayLike = 10,
        l1_ratio: ArrayLike | None = None,
        cv: Any = None,
        scoring: Any = None,
        fit_intercept: bool = True,
        class_weight: _ClassWeight = None,
        tol: float = 1e-6,
        max_iter: int | None = 1000,
        time_limit: float | None = None,
        threads: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.penalty, self.loss, self.Cs, self.l1_ratio = penalty, loss, Cs, l1_ratio
        self.cv, self.scoring, self.fit_intercept, self.class_weight = cv, scoring, fit_intercept, class_weight
        self.tol, self.max_iter, self.time_limit = tol, max_iter, time_limit
        self.threads, self.verbose = threads, verbose

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        """Chooses the penalty, and fits all samples with it. `groups` goes to the splitter."""
        given = np.logspace(-4, 4, count("Cs", self.Cs, 1)) if isinstance(self.Cs, Integral) else self.Cs
        strengths = sorted(positive("Cs", C) for C in candidates("Cs", given))
        grid = [(ratio, strengths) for ratio in l1_ratios(self._l1_share())]
        need_memory("Cross-validation", X)
        samples = read_samples(self, X, y, sample_weight)
        self.C_, self.l1_ratio_ = tune(self, samples, grid, "C", self.scoring, groups)
        self._fit(samples, self.C_, self.l1_ratio_)
        return self

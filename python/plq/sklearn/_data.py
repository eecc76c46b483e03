"""The only place where the estimators look at their input: `read_data` to fit, and `map_rows` to predict."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from plq import _core
from plq._arguments import Vector, numbers, vector
from plq._matrix import MatrixLike, matrix
from plq.sklearn._loss import Loss, Pass, Penalty

_LAYOUTS = {"accept_sparse": ["csr", "csc"], "dtype": np.float64}


class Data(Protocol):
    """Training data, in memory or in blocks."""

    @property
    def classes(self) -> NDArray[Any] | None: ...

    @property
    def target(self) -> str | None:
        """The name of the labels, if they came as a series."""

    @property
    def passes(self) -> Sequence[Pass]: ...

    def class_totals(self) -> Vector:
        """The total weight of each class."""

    def path(self, loss: Loss, penalties: Sequence[Penalty], options: dict[str, Any]) -> list[dict[str, Any]]:
        """The extension's record of the fit at each penalty. It ends early when the time runs out."""


@dataclass(frozen=True)
class Samples:
    """Checked training data in memory."""

    features: MatrixLike
    labels: Vector
    """The responses, or each sample's place in `classes`."""
    weights: float | Vector
    classes: NDArray[Any] | None
    target: str | None
    passes: Sequence[Pass] = ()

    def class_totals(self) -> Vector:
        weights = np.broadcast_to(self.weights, self.labels.shape)
        return np.bincount(self.labels.astype(np.intp), weights).astype(np.float64)

    def path(self, loss: Loss, penalties: Sequence[Penalty], options: dict[str, Any]) -> list[dict[str, Any]]:
        return _core.fit_path(self.native(loss), penalties, options)

    def native(self, loss: Loss) -> dict[str, Any]:
        labels, weights = loss.weigh(self.labels, self.weights)
        features = matrix("X", self.features).native
        return {"objective": vars(loss), "features": features, "labels": labels, "weights": weights}

    def take(self, rows: NDArray[np.intp]) -> tuple[MatrixLike, NDArray[Any], Vector | None]:
        """The `X`, `y` and `sample_weight` of some rows."""
        y = self.labels[rows] if self.classes is None else self.classes[self.labels[rows].astype(np.intp)]
        return self.features[rows], y, None if isinstance(self.weights, float) else self.weights[rows]


def is_lazy(X: object) -> bool:
    """Whether `X` is a Dask collection. It imports nothing."""
    dask = sys.modules.get("dask")
    return bool(dask and dask.is_dask_collection(X))


def need_memory(what: str, X: object) -> None:
    if is_lazy(X):
        raise TypeError(f"{what} needs X in memory, and it is a Dask collection; compute it, or a sample of it")


def read_data(estimator: Any, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None) -> Data:
    if not is_lazy(X):
        return read_samples(estimator, X, y, sample_weight)
    from plq.sklearn._blocks import read_blocks

    return read_blocks(estimator, X, y, sample_weight)


def read_samples(estimator: Any, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None) -> Samples:
    """Checks the arguments of `fit`, and tells `estimator` the number and the names of the features."""
    target = getattr(y, "name", None)
    features, labels = validate_data(estimator, X, y, y_numeric=not is_classifier(estimator), **_LAYOUTS)
    classes = None
    if is_classifier(estimator):
        check_classification_targets(labels)
        classes = np.unique(labels)
        if classes.size < 2:
            raise ValueError(f"y has only one class, {classes[0]}; a classifier needs two")
        labels = np.searchsorted(classes, labels)
    weights = 1.0 if sample_weight is None else numbers("sample_weight", sample_weight, labels.size)
    if np.min(weights) < 0:
        raise ValueError("sample_weight has a negative entry")
    if np.max(weights) == 0:
        raise ValueError("sample_weight is zero everywhere; at least one weight must be a non-zero number")
    return Samples(features, vector("y", labels), weights, classes, target if isinstance(target, str) else None)


def map_rows(estimator: Any, X: MatrixLike, function: Callable[[MatrixLike], NDArray[Any]]) -> NDArray[Any]:
    """Checks `X` against what `estimator` was fitted on, and applies `function`, which treats each row alone."""
    if is_lazy(X):
        from plq.sklearn._dask import map_blocks

        return map_blocks(estimator, X, function)  # type: ignore[no-any-return]
    return function(validate_data(estimator, X, reset=False, **_LAYOUTS))

"""Training data that Dask holds. The crate decides what each pass asks for; this carries the messages."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import dask
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import is_classifier

from plq import _core
from plq._arguments import Vector, count, floats, numbers
from plq._matrix import MatrixLike, matrix
from plq._settings import options
from plq.sklearn._dask import Rows, align, check_columns, features_of, fold, in_block, labels_of
from plq.sklearn._loss import Loss, Pass, Penalty

# Dask runs a block on each of its threads.
_ONE_THREAD = options({"threads": 1})

# A fit that has taken this many seconds tells a person who is waiting how it goes.
_PATIENCE = 3.0

# As in the crate. It is checked here too, so that no list of all the responses gathers.
_MOST_CLASSES = 1000

_Answer = tuple[bytes, int]
"""A reduced block, and the number of its rows."""


@dataclass
class Blocks:
    """Training data in blocks that are yet to be computed."""

    rows: list[Any]
    """The delayed `Rows` of each block."""
    width: int
    target: str | None
    verbose: bool
    classes: NDArray[Any] | None = None
    totals: Vector = field(default_factory=lambda: np.zeros(0))
    passes: list[Pass] = field(default_factory=list)
    started: float = field(default_factory=time.perf_counter)

    def class_totals(self) -> Vector:
        return self.totals

    def path(self, loss: Loss, penalties: Sequence[Penalty], options: dict[str, Any]) -> list[dict[str, Any]]:
        """The extension's record of the fit at each penalty."""
        options = options | {"callback": None}
        if (limit := dask.config.get("plq.copy_limit", None)) is not None:
            options["copy_limit"] = count("plq.copy_limit", limit, most=sys.maxsize)
        shape, run = (len(self.rows), self.width), partial(self._run, loss)
        return [_core.fit_blocks(vars(loss), shape, penalty, run, options) for penalty in penalties]

    def _run(self, loss: Loss, request: bytes, progress: str) -> bytes:
        started = time.perf_counter()
        line = f"plq: {progress}, {started - self.started:.1f} s"
        if self.verbose:
            print(line, flush=True)
        elif started - self.started > _PATIENCE and _is_watched():
            print(line, file=sys.stderr, flush=True)
        reduce = partial(_reduce, request, loss, self.classes)
        reduced, rows = fold(f"plq-pass{len(self.passes) + 1}", self.rows, reduce, _merge)
        self.passes.append(Pass(rows, len(reduced), time.perf_counter() - started))
        return reduced


def read_blocks(estimator: Any, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None) -> Blocks:
    """Like `read_samples`. A classifier makes a pass over the labels; all else is checked when it is read."""
    width, target = check_columns(estimator, X, reset=True), getattr(y, "name", None)
    is_named = isinstance(target, str) and hasattr(y, "index")
    blocks = Blocks(align(X, y, sample_weight), width, target if is_named else None, bool(estimator.verbose))
    if is_classifier(estimator):
        # Where the labels are stored apart from the features, this reads none of those.
        classes, blocks.totals = fold("plq-classes", align(X, y, sample_weight, features=False), _count, _add_counts)
        if classes.size < 2:
            found = f"only one class, {classes[0]}" if classes.size else "no samples"
            raise ValueError(f"y has {found}; a classifier needs two")
        if blocks.totals.sum() == 0:
            raise ValueError("sample_weight is zero everywhere; at least one weight must be a non-zero number")
        blocks.classes = classes
        blocks.passes.append(Pass(0, classes.nbytes + blocks.totals.nbytes, time.perf_counter() - blocks.started))
    return blocks


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _reduce(request: bytes, loss: Loss, classes: NDArray[Any] | None, index: int, rows: Rows) -> _Answer:
    with in_block(index):
        features, y = matrix("X", features_of(rows)).native, labels_of(rows)
        labels = floats("y", y) if classes is None else _places(classes, y).astype(np.float64)
        labels, weights = loss.weigh(np.ascontiguousarray(labels), numbers("sample_weight", rows.weights, y.size))
    return _core.reduce_block(index, (features, labels, weights), request, _ONE_THREAD)


def _places(classes: NDArray[Any], y: NDArray[Any]) -> NDArray[np.intp]:
    places = np.searchsorted(classes, y.astype(classes.dtype) if y.size == 0 else y).clip(max=classes.size - 1)
    if (classes[places] != y).any():
        raise ValueError("y has changed between two passes; each must read the same samples")
    return places


def _merge(answers: Sequence[_Answer]) -> _Answer:
    first, *others = (reduced for reduced, _ in answers)
    return _core.merge_reduced(first, others, _ONE_THREAD)


def _count(index: int, rows: Rows) -> tuple[NDArray[Any], Vector]:
    """The classes of a block, and the total weight of each."""
    with in_block(index):
        y = labels_of(rows)
        weights = np.broadcast_to(numbers("sample_weight", rows.weights, y.size), y.shape)
        if (weights < 0).any():
            raise ValueError("sample_weight has a negative entry")
        if y.dtype.kind == "f" and (y != np.round(y)).any():
            raise ValueError("Unknown label type: y is continuous, and a classifier needs classes")
        return _add_counts([(y, weights)])


def _add_counts(counts: Sequence[tuple[NDArray[Any], Vector]]) -> tuple[NDArray[Any], Vector]:
    # An empty block may have lost the type of its labels.
    labels, weights = map(np.concatenate, zip(*[each for each in counts if each[0].size] or counts[:1], strict=True))
    classes = np.unique(labels)
    if classes.size > _MOST_CLASSES:
        raise ValueError(f"y has over {_MOST_CLASSES} different labels, which are hardly classes")
    return classes, np.bincount(np.searchsorted(classes, labels), weights).astype(np.float64)

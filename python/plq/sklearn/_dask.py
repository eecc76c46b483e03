"""Dask's arrays and data frames as blocks of rows. Nothing here brings a block to the driver."""

from __future__ import annotations

import copy
import math
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

import dask
import dask.array as da
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_array, validate_data

from plq._arguments import Vector, floats, numbers, pandas_of
from plq._matrix import MatrixLike

T = TypeVar("T")

# The results that one task merges. A worker holds them all at once.
_FAN_IN = 4


class Rows(NamedTuple):
    """A block as Dask has computed it."""

    features: Any
    labels: Any
    weights: Any = 1.0


def check_columns(estimator: Any, X: Any, *, reset: bool) -> int:
    """Tells `estimator` the number and names of the features, or checks them. Returns the number."""
    if X.ndim != 2 or not (width := len(X.columns) if _is_frame(X) else X.shape[1]) > 0:
        raise ValueError("X must be a matrix or a data frame with a known number of columns, at least 1")
    validate_data(estimator, X._meta if _is_frame(X) else np.empty((0, width)), reset=reset, skip_check_array=True)
    return int(width)


def align(X: Any, y: Any, sample_weight: Any, *, features: bool = True) -> list[Any]:
    """The delayed `Rows` of each block of `X`, or those without their `features`."""
    if y is None:
        raise ValueError("this estimator requires y to be passed, but the target y is None")
    given: dict[str, Any] = {"y": y}
    box: Callable[..., Rows] = Rows if features else partial(Rows, None)
    if dask.is_dask_collection(sample_weight) or np.ndim(sample_weight) > 0:
        given["sample_weight"] = sample_weight
    elif sample_weight is not None:
        box = partial(box, weights=numbers("sample_weight", sample_weight))

    if all(_is_frame(each) and each.npartitions == X.npartitions for each in (X, *given.values())):
        # As one expression, they read each partition once, and of a Parquet file only their columns.
        first, *others = [X] * features + list(given.values())
        arguments = {"meta": (None, object), "align_dataframes": False, "enforce_metadata": False}
        return _delayed(first.map_partitions(box, *others, **arguments))
    lengths = _known_lengths(X)
    if lengths is None and not all(_is_cut_like(each, X) for each in given.values()):
        lengths = _lengths(X)
    columns = [_delayed(_cut(name, each, X, lengths)) for name, each in given.items()]
    return [dask.delayed(_call)(box, *parts) for parts in zip(*[_delayed(X)] * features, *columns, strict=True)]


def fold(name: str, blocks: Sequence[Any], each: Callable[[int, Any], T], merge: Callable[[Sequence[T]], T]) -> T:
    """Computes `each` of the numbered `blocks` and merges the results, in a tree that no scheduling changes."""
    token, function, depth = uuid.uuid4().hex, dask.delayed(each, traverse=False), 0
    level = [dask.delayed(_call)(function, k, b, dask_key_name=(f"{name}-{token}", k)) for k, b in enumerate(blocks)]
    while len(level) > 1:
        groups, depth = [level[k : k + _FAN_IN] for k in range(0, len(level), _FAN_IN)], depth + 1
        key = f"{name}-merge-{token}"
        level = [dask.delayed(merge)(group, dask_key_name=(key, depth, k)) for k, group in enumerate(groups)]
    result: T = level[0].compute()
    return result


def map_blocks(estimator: Any, X: Any, function: Callable[[MatrixLike], NDArray[Any]]) -> Any:
    """The lazy array of what `function`, a method of `estimator`, makes of each block."""
    empty = function(np.empty((0, check_columns(estimator, X, reset=False))))
    # A later fit must not change what is yet to be computed.
    apply = dask.delayed(partial(_apply, copy.deepcopy(function)), name=f"plq-model-{uuid.uuid4().hex}")
    blocks = _delayed(X)
    lengths = enumerate(zip(blocks, _known_lengths(X) or [math.nan] * len(blocks), strict=True))
    shaped = [(apply(index, Rows(block, None)), (length, *empty.shape[1:])) for index, (block, length) in lengths]
    return da.concatenate([da.from_delayed(values, shape, meta=empty) for values, shape in shaped])


def score_blocks(
    estimator: Any,
    data: tuple[Any, ArrayLike, ArrayLike | None],
    function: Callable[[MatrixLike], NDArray[Any]],
    sums: Callable[[NDArray[Any], NDArray[Any], Vector], Sequence[float]],
) -> Vector:
    """A row for each block with weight: the `sums` of its labels, its predictions by `function` and its weights."""
    check_columns(estimator, data[0], reset=False)
    rows = fold("plq-score", align(*data), partial(_score, function, sums), partial(sum, start=[]))
    if not rows:
        raise ValueError("there is no sample with any weight to score")
    return np.array(rows)


@contextmanager
def in_block(index: int) -> Iterator[None]:
    """Makes an error in the input name its block."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise (TypeError if isinstance(error, TypeError) else ValueError)(f"block {index}, {error}") from None


def features_of(rows: Rows) -> MatrixLike:
    X = rows.features
    if pandas_of(X, "DataFrame"):
        return X.to_numpy(np.float64, na_value=np.nan)
    return X.tocsr() if hasattr(X, "tocsr") else floats("X", X)


def labels_of(rows: Rows) -> NDArray[Any]:
    """A vector without missing entries, as long as the features."""
    y = np.asarray(rows.labels)
    if y.shape[1:] not in ((), (1,)):
        raise ValueError(f"y has the shape {y.shape}; it must be a vector")
    y = y.ravel()
    if rows.features is not None and rows.features.shape[0] != y.size:
        raise ValueError(f"X has {rows.features.shape[0]} rows and y has {y.size}; cut them into the same blocks")
    if y.dtype.kind == "f":
        is_missing = ~np.isfinite(y)
    elif hasattr(rows.labels, "isna"):
        is_missing = np.asarray(rows.labels.isna()).ravel()
    else:
        is_missing = (y != y) | (np.equal(y, np.array(None)) if y.dtype.kind == "O" else False)
    if is_missing.any():
        raise ValueError(f"y: entry {is_missing.argmax()} is {y[is_missing.argmax()]}, which is no label")
    return y


def _call(function: Callable[..., T], *arguments: Any) -> T:
    return function(*arguments)


def _apply(function: Callable[[MatrixLike], NDArray[Any]], index: int, rows: Rows) -> NDArray[Any]:
    with in_block(index):
        return function(check_array(features_of(rows), accept_sparse="csr", ensure_min_samples=0, input_name="X"))


def _score(function: Any, sums: Any, index: int, rows: Rows) -> list[Sequence[float]]:
    predicted = _apply(function, index, rows)
    with in_block(index):
        y = labels_of(rows)
        weights = np.broadcast_to(numbers("sample_weight", rows.weights, y.size), y.shape)
        return [sums(y, predicted, weights)] if weights.any() else []


def _is_frame(value: Any) -> bool:
    return dask.is_dask_collection(value) and hasattr(value, "map_partitions")


def _delayed(collection: Any) -> list[Any]:
    """The blocks as the user numbers them. Optimising would join partitions, and part `X` and `y` from their source."""
    if _is_frame(collection):
        return list(collection.simplify().to_delayed(optimize_graph=False))
    whole_rows = collection.rechunk(dict.fromkeys(range(1, collection.ndim), -1))
    return list(whole_rows.to_delayed(optimize_graph=False).ravel())


def _known_lengths(collection: Any) -> tuple[int, ...] | None:
    return None if _is_frame(collection) or math.isnan(collection.shape[0]) else collection.chunks[0]


def _lengths(collection: Any) -> tuple[int, ...]:
    return _known_lengths(collection) or dask.compute(*(block.shape[0] for block in _delayed(collection)))


def _is_cut_like(value: Any, X: Any) -> bool:
    """Whether it has as many blocks. If lengths are unknown, they are compared when the blocks are read."""
    counts = [each.npartitions if _is_frame(each) else getattr(each, "numblocks", [0])[0] for each in (value, X)]
    return bool(counts[0] == counts[1])


def _cut(name: str, value: Any, X: Any, lengths: tuple[int, ...] | None) -> Any:
    """`value` in the blocks of `X`, which have these `lengths` if they are known."""
    if not dask.is_dask_collection(value):
        if (value := np.asarray(value)).ndim == 0:
            raise ValueError(f"{name} must have an entry for each sample")
        value = da.from_array(value, chunks=-1 if len(value) != sum(lengths or ()) else (lengths, *value.shape[1:]))
    if lengths is None or (_known_lengths(value) is None and _is_cut_like(value, X)):
        return value
    if _known_lengths(value) is None:
        parts = zip(_delayed(value), _lengths(value), strict=True)
        value = da.concatenate([da.from_delayed(dask.delayed(np.ravel)(part), (n,), object) for part, n in parts])
    if len(value) != sum(lengths):
        raise ValueError(f"X has {sum(lengths)} rows and {name} has {len(value)}")
    return value.rechunk({0: lengths})

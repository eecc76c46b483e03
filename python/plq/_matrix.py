"""Matrices in the form that the extension takes, borrowed where their layout allows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp

from plq._arguments import LARGEST_SIZE, Vector, aligned, floats, result

MatrixLike: TypeAlias = Any
"""An array, a data frame, a SciPy sparse matrix or `LinearOperator`, or one of `plq.operator`."""


class Matrix(NamedTuple):
    shape: tuple[int, int]
    native: tuple[str, Any]


class Operator(ABC):
    """A matrix that plq forms from its description."""

    __slots__ = ()

    @abstractmethod
    def _matrix(self, name: str) -> Matrix: ...


def matrix(name: str, value: MatrixLike) -> Matrix:
    """A vector counts as one row."""
    if isinstance(value, Operator):
        return value._matrix(name)
    if sp.issparse(value):
        parts = compressed(name, value)
        return Matrix(parts[0], ("sparse", parts))
    if hasattr(value, "matvec") and hasattr(value, "shape"):
        rows, columns = shape = tuple(map(int, value.shape))
        products = _product(name, value, "matvec", rows), _product(name, value, "rmatvec", columns)
        return Matrix((rows, columns), ("products", (shape, *products)))
    array = floats(name, value)
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} has the shape {array.shape}; it must be a matrix")
    array = np.atleast_2d(array)
    by_columns = array.flags.f_contiguous and not array.flags.c_contiguous
    entries = array.ravel("F" if by_columns else "C")
    return Matrix((array.shape[0], array.shape[1]), ("columns" if by_columns else "rows", (array.shape, entries)))


def compressed(name: str, value: Any) -> tuple[tuple[int, int], bool, Any, Any, Vector]:
    """The shape of a SciPy sparse matrix, whether it is stored by rows, and its three arrays."""
    if value.ndim == 1:
        value = value.reshape(1, -1)
    if value.ndim != 2 or max(value.shape) > LARGEST_SIZE:
        raise ValueError(f"{name} has the shape {value.shape}; it must be a matrix of at most {LARGEST_SIZE} a side")
    if value.format not in ("csr", "csc"):
        value = value.tocsr()
    if not value.has_canonical_format:
        value = value.copy()
        value.sum_duplicates()
    stored = slice(value.indptr[-1])
    indices = np.ascontiguousarray(value.indices[stored])
    indices = indices.view(np.uint32) if indices.dtype == np.int32 else indices.astype(np.uint32)
    entries = np.ascontiguousarray(floats(name, value.data[stored]))
    return value.shape, value.format == "csr", value.indptr.astype(np.uintp), aligned(indices, np.uint32), entries


def _product(name: str, operator: Any, method: str, size: int) -> Callable[[Vector], Vector]:
    if not hasattr(operator, method):
        raise TypeError(f"{name} has no {method}; plq needs the products with the matrix and with its transpose")
    return lambda x: result(f"{name}.{method}", getattr(operator, method)(x), size)

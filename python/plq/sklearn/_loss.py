"""What a fit is told beside its data, wherever that lies, and what it tells of its passes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plq._arguments import Vector


class Penalty(NamedTuple):
    """The weights of the l1 norm and of half the squared norm, beside the weighted mean of the losses."""

    l1: float
    l2: float


@dataclass(frozen=True, kw_only=True)
class Loss:
    """A model without its data and its penalty."""

    intercept: bool
    levels: list[float] | None = None
    """Those of a quantile regression; None for a support vector machine."""
    non_crossing: bool = False
    squared_hinge: bool = False
    class_weights: Vector | None = None
    """For each class, a factor on the weights of its samples."""
    positive: int | None = None
    """The one class to fit against the rest; None for each in turn."""

    def weigh(self, labels: Vector, weights: float | Vector) -> tuple[Vector, float | Vector]:
        """The labels and weights that the extension is to see. A class is given by its place among all."""
        factors = 1.0 if self.class_weights is None else self.class_weights[labels.astype(np.intp)]
        return labels if self.positive is None else (labels == self.positive).astype(np.float64), weights * factors


class Pass(NamedTuple):
    """One pass over the blocks of a Dask collection, and what it sent to the driver."""

    rows: int
    bytes: int
    seconds: float

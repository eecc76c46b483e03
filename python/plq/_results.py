"""What every solve reports."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """Why a solve ended. Each member equals its name in lower case, such as ``"solved"``."""

    SOLVED = "solved"
    """All three measures of `Accuracy` are within the tolerance."""
    INFEASIBLE = "infeasible"
    """No point meets the constraints."""
    UNBOUNDED = "unbounded"
    """The objective has no lower bound."""
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    """The accuracy stopped improving short of the tolerance."""
    INTERRUPTED = "interrupted"
    """The callback asked to stop."""


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """The three relative measures that must all be within the tolerance."""

    gap: float
    """The duality gap over the size of the objective."""
    infeasibility: float
    """The worst violation of a constraint, over the size of its parts."""
    stationarity: float
    """The largest entry of the gradient of the Lagrangian, over the size of its parts."""

    @property
    def worst(self) -> float:
        """The largest of the three; infinite if one is NaN."""
        return max(m if m == m else float("inf") for m in (self.gap, self.infeasibility, self.stationarity))


@dataclass(frozen=True, kw_only=True)
class Work:
    """Counts of the work done. They repeat exactly, where times do not."""

    warm_start_steps: int
    outer_steps: int
    """The steps that `max_steps` limits."""
    newton_steps: int
    factorizations: int
    proof_factorizations: int
    """Further ones, for the exact finish and for proofs."""
    cg_steps: int
    products: int


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state after a step, as a callback sees it."""

    objective: float
    accuracy: Accuracy
    active_rows: int
    """The rows at a kink."""
    free_columns: int
    """The variables that are not at a kink or a bound."""
    work: Work
    seconds: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """How a solve ended. Look at `status` before you use the point."""

    status: Status
    objective: float
    """The objective at the point that is reported."""
    lower_bound: float | None
    """A proven bound, whatever the status: no feasible point has a smaller objective."""
    accuracy: Accuracy
    work: Work
    seconds: float


def fields(record: dict[str, Any]) -> dict[str, Any]:
    """The fields of an `Outcome` or a `Progress`, from the extension's record of it."""
    status = {"status": Status(record["status"])} if "status" in record else {}
    return record | status | {"accuracy": Accuracy(**record["accuracy"]), "work": Work(**record["work"])}

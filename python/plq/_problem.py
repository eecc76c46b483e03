"""A problem of one's own, and its solution."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from plq import _core
from plq._arguments import Vector, count, number, numbers, sides, vector, wrong_type
from plq._matrix import Matrix, MatrixLike, matrix
from plq._results import Outcome, fields
from plq._settings import Settings, options
from plq.term import Function, Interval


@dataclass(eq=False, slots=True)
class Term:
    """The summand ``weight * function(matrix @ x[on] + offsets)``. With an `Interval` it is a constraint."""

    function: Function
    """One of `plq.term`."""
    matrix: MatrixLike | None = field(default=None, repr=False)
    """Any matrix that `plq.operator` names. A vector is one row, and None the identity."""
    _: KW_ONLY
    offsets: ArrayLike = field(default=0.0, repr=False)
    """One number, or one for each row."""
    weight: ArrayLike = field(default=1.0, repr=False)
    """One number, or one for each row. Zero switches a loss off; a constraint holds at any weight."""
    on: slice | ArrayLike | None = None
    """The variables that the matrix multiplies, as a slice, indices or a mask; None for all."""

    def _native(self, name: str, variables: int) -> dict[str, Any]:
        chosen = None if self.on is None else _chosen(f"{name}.on", self.on, variables)
        width = variables if chosen is None else chosen.size
        identity = Matrix((width, width), ("identity", width))
        (rows, columns), native = identity if self.matrix is None else matrix(f"{name}.matrix", self.matrix)
        if columns != width:
            raise ValueError(f"{name}.matrix has the shape {(rows, columns)}; it must have {width} columns")
        return {
            "function": _function(f"{name}.function", self.function, rows),
            "matrix": native if chosen is None else ("placed", (native, variables, chosen)),
            "offsets": numbers(f"{name}.offsets", self.offsets, rows),
            "weight": numbers(f"{name}.weight", self.weight, rows),
        }


@dataclass(eq=False, slots=True)
class Cap:
    """The constraint ``linear @ x + sum(terms) <= limit``: on a risk, a turnover, a norm or a loss."""

    terms: Sequence[Term]
    limit: float
    _: KW_ONLY
    linear: ArrayLike = field(default=0.0, repr=False)

    def _native(self, name: str, variables: int) -> dict[str, Any]:
        return {
            "terms": _natives(f"{name}.terms", self.terms, Term, variables),
            "limit": number(f"{name}.limit", self.limit, finite=False),
            "linear": numbers(f"{name}.linear", self.linear, variables),
        }


class Multipliers:
    """The dual variables, indexed by the problem's `Term` and `Cap` objects.

    Those of a term's rows are positive at an upper side and negative at a lower one. That of a cap says by how much
    the optimum falls for a unit more of its limit. A term that stands in several places gets the sum of theirs.
    """

    penalty: Vector
    """Those of the l1 norm, the bounds and the penalty together."""

    def __init__(self, record: dict[str, Any], terms: list[Term], caps: list[tuple[Cap, list[Term]]]) -> None:
        pairs: list[tuple[Term | Cap, Any]] = list(zip(terms, record["terms"], strict=True))
        for (cap, inner), found in zip(caps, record["caps"], strict=True):
            pairs += [(cap, found["price"]), *zip(inner, found["terms"], strict=True)]
        self.penalty = record["penalty"]
        self._of: dict[Term | Cap, Any] = {}
        for part, multipliers in pairs:
            self._of[part] = self._of.get(part, 0.0) + multipliers

    @overload
    def __getitem__(self, part: Term) -> Vector: ...
    @overload
    def __getitem__(self, part: Cap) -> float: ...
    def __getitem__(self, part: Term | Cap) -> Any:
        if part not in self._of:
            raise KeyError(f"{reprlib.repr(part)} is no term or cap of the problem that was solved")
        return self._of[part]


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution(Outcome):
    """The end of a solve. Unless the problem has no solution, it holds the best point found."""

    x: Vector
    """The point. It lies within its bounds exactly, and exactly on the kinks of the l1 norm and the penalty."""
    multipliers: Multipliers = field(repr=False)
    conflict: Multipliers | None = field(repr=False)
    """If infeasible, the proof: the rows and bounds with a nonzero weight here cannot all hold."""
    direction: Vector | None = field(repr=False)
    """If unbounded, the proof: a direction from `x` along which the objective falls without end."""
    ill_conditioned: list[int] = field(repr=False)
    """If stalled by variables whose columns are too nearly dependent, those. Drop one, or subtract its offset."""


_Part = TypeVar("_Part", Term, Cap)


class Problem:
    """Minimise ``constant + linear @ x + x @ quadratic @ x / 2 + l1 @ abs(x) + penalty(x) + sum(terms)``.

    Every argument is also an attribute. Any of them, and any field of a term or a cap, may be changed before
    `solve_again`. Mistakes are reported by the solve.

    Parameters
    ----------
    variables : int
        The length of `x`.
    terms : iterable of Term
        The losses and constraints.
    caps : iterable of Cap
        Limits on sums of further terms.
    linear, l1 : number or vector
        The costs, and the weights of the l1 norm.
    quadratic : matrix, optional
        Symmetric, with both triangles, and positive semidefinite.
    bounds : (lower, upper)
        Each side is a number, a vector or None.
    penalty : plq.term.Function, optional
        A separable function of `x` itself. Unlike a term's, its kinks are met exactly.
    constant : float

    Examples
    --------
    The point of the unit simplex that is nearest to (1, 0.5, -1), and then to (1, 1, -1):

    >>> import numpy as np, plq
    >>> problem = plq.Problem(3, linear=[-1, -0.5, 1], quadratic=np.eye(3), bounds=(0, None))
    >>> budget = problem.add_equality(np.ones(3), 1)
    >>> solution = problem.solve()
    >>> solution.x.round(3), solution.multipliers[budget].round(3)
    (array([0.75, 0.25, 0.  ]), array([0.25]))
    >>> problem.linear = [-1, -1, 1]
    >>> problem.solve_again().x.round(3)
    array([0.5, 0.5, 0. ])
    """

    # A mistyped attribute is then an error, and not a change that is silently lost.
    __slots__ = ("_solver", "bounds", "caps", "constant", "l1", "linear", "penalty", "quadratic", "terms", "variables")

    def __init__(
        self,
        variables: int,
        terms: Iterable[Term] = (),
        *,
        caps: Iterable[Cap] = (),
        linear: ArrayLike = 0.0,
        quadratic: MatrixLike | None = None,
        l1: ArrayLike = 0.0,
        bounds: tuple[ArrayLike | None, ArrayLike | None] = (None, None),
        penalty: Function | None = None,
        constant: float = 0.0,
    ) -> None:
        for name, parts in (("terms", terms), ("caps", caps)):
            if not isinstance(parts, Iterable):
                raise wrong_type(name, "a list", parts)
        self.variables, self.terms, self.caps = variables, list(terms), list(caps)
        self.constant, self.linear, self.quadratic = constant, linear, quadratic
        self.l1, self.bounds, self.penalty = l1, bounds, penalty
        self._solver = _Solver()

    def add(self, part: _Part) -> _Part:
        """Adds a term or a cap, and returns it."""
        if isinstance(part, Cap):
            self.caps.append(part)
        elif isinstance(part, Term):
            self.terms.append(part)
        else:
            raise wrong_type("part", "a plq.Term or a plq.Cap", part)
        return part

    def add_equality(self, matrix: MatrixLike, values: ArrayLike) -> Term:
        """Adds the constraint ``matrix @ x == values``."""
        return self.add(Term(Interval(values, values), matrix))

    def add_inequality(
        self, matrix: MatrixLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> Term:
        """Adds the constraint ``lower <= matrix @ x <= upper``."""
        return self.add(Term(Interval(lower, upper), matrix))

    def solve(self, *, start: ArrayLike | None = None, **settings: Unpack[Settings]) -> Solution:
        """Solves the problem from cold, or from the point `start`. `plq.Settings` lists the other arguments.

        A problem without a solution, or a reached limit, raises nothing: see the solution's `status`.
        """
        self._solver = _Solver()
        return self._solve(start, settings)

    def solve_again(self, **settings: Unpack[Settings]) -> Solution:
        """Solves the problem as it now stands, from the last solution.

        While the matrices and the terms of the caps are unchanged, it also keeps the scaling and the work space.
        """
        return self._solve(None, settings)

    def _solve(self, start: ArrayLike | None, settings: Settings) -> Solution:
        size = count("variables", self.variables, 1)
        quadratic = None if self.quadratic is None else matrix("quadratic", self.quadratic)
        if quadratic and quadratic.shape != (size, size):
            raise ValueError(f"quadratic has the shape {quadratic.shape}; it must be {(size, size)}")
        statement = {
            "variables": size,
            "constant": number("constant", self.constant),
            "linear": numbers("linear", self.linear, size),
            "quadratic": quadratic and quadratic.native,
            "l1": numbers("l1", self.l1, size),
            "bounds": sides("bounds", self.bounds, size),
            "penalty": None if self.penalty is None else _function("penalty", self.penalty, size),
            "terms": _natives("terms", self.terms, Term, size),
            "caps": _natives("caps", self.caps, Cap, size),
        }
        parts = list(self.terms), [(cap, list(cap.terms)) for cap in self.caps]
        point = None if start is None else vector("start", start, size)
        found = self._solver.native.solve(statement, point, options(settings))
        return Solution(
            **fields(found["outcome"]),
            x=found["x"],
            multipliers=Multipliers(found["multipliers"], *parts),
            conflict=found["conflict"] and Multipliers(found["conflict"], *parts),
            direction=found["direction"],
            ill_conditioned=found["ill_conditioned"],
        )

    def __repr__(self) -> str:
        return f"<plq.Problem with {self.variables} variables, {len(self.terms)} terms and {len(self.caps)} caps>"


class _Solver:
    """What a solve leaves for the next. A pickled problem starts cold."""

    def __init__(self) -> None:
        self.native = _core.ProblemSolver()

    def __reduce__(self) -> tuple[type[_Solver], tuple[()]]:
        return _Solver, ()


def _natives(name: str, parts: Sequence[_Part], kind: type[_Part], variables: int) -> list[dict[str, Any]]:
    if not isinstance(parts, Sequence):
        raise wrong_type(name, "a list", parts)
    for k, part in enumerate(parts):
        if not isinstance(part, kind):
            raise wrong_type(f"{name}[{k}]", f"a plq.{kind.__name__}", part)
    return [part._native(f"{name}[{k}]", variables) for k, part in enumerate(parts)]


def _function(name: str, function: object, rows: int) -> tuple[str, Any]:
    if not isinstance(function, Function):
        raise wrong_type(name, "one of plq.term's functions, such as plq.term.Abs()", function)
    return function._native(name, rows)


def _chosen(name: str, on: Any, variables: int) -> Any:
    try:
        return np.arange(variables, dtype=np.uintp)[list(on) if isinstance(on, tuple) else on].ravel()
    except (IndexError, TypeError, ValueError) as error:
        raise ValueError(f"{name} does not select among {variables} variables: {error}") from None

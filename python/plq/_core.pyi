from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, TypeAlias, final

from plq._arguments import Vector

__all__ = [
    "VERSION",
    "ModelFile",
    "ProblemSolver",
    "ProgramSolver",
    "allocate",
    "check_term",
    "first_l1",
    "fit_blocks",
    "fit_path",
    "infer",
    "merge_reduced",
    "plan",
    "reduce_block",
    "save_model",
]

_Record: TypeAlias = dict[str, Any]
_Tagged: TypeAlias = tuple[str, Any]

VERSION: str

@final
class ProblemSolver:
    def solve(self, statement: _Record, start: Vector | None, options: _Record) -> _Record: ...

@final
class ProgramSolver:
    def solve(self, statement: _Record, options: _Record) -> _Record: ...

@final
class ModelFile:
    def __new__(cls, name: str, contents: bytes) -> ModelFile: ...
    def describe(self) -> _Record: ...
    def evaluate(
        self, features: _Tagged, columns: list[str] | tuple[int, int], predicts: bool, options: _Record
    ) -> Vector: ...

def check_term(function: _Tagged, len: int, options: _Record) -> None: ...
def fit_path(model: _Record, penalties: Sequence[tuple[float, float]], options: _Record) -> list[_Record]: ...
def fit_blocks(
    objective: _Record,
    shape: tuple[int, int],
    penalty: tuple[float, float],
    run: Callable[[bytes, str], bytes],
    options: _Record,
) -> _Record: ...
def reduce_block(
    index: int, rows: tuple[_Tagged, Vector, float | Vector], request: bytes, options: _Record
) -> tuple[bytes, int]: ...
def merge_reduced(first: bytes, others: Sequence[bytes], options: _Record) -> tuple[bytes, int]: ...
def first_l1(model: _Record, options: _Record) -> float: ...
def infer(model: _Record, errors: _Record, options: _Record) -> _Record: ...
def save_model(path: str | PathLike[str], fitted: _Record) -> None: ...
def allocate(statement: _Record, points: int | None, options: _Record) -> list[_Record]: ...
def plan(periods: Sequence[_Record], costs: float | Vector, options: _Record) -> _Record: ...

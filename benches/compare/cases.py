"""The benchmark cases, as grids of parameters over the files of a data folder."""

from __future__ import annotations

import bz2
import gzip
import lzma
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Options = dict[str, str | float | bool]

OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


@dataclass(frozen=True)
class Case:
    """One run of plq: `plq COMMAND PATH --OPTION=VALUE ...`."""

    command: str
    path: Path
    options: Options

    @property
    def data(self) -> str:
        return (Path(self.path.stem) if self.path.suffix in OPENERS else self.path).stem

    @property
    def name(self) -> str:
        kind = self.options.get("risk", self.command)
        shown = [f"{key}={self.number(key):g}" for key in ("alpha", "quantile", "l1", "l2") if key in self.options]
        return self.data if self.command == "solve" else " ".join([str(kind), self.data, *shown])

    def number(self, key: str, default: float = 0.0) -> float:
        return float(self.options.get(key, default))

    def arguments(self) -> list[str]:
        flags = [f"--{key}" if value is True else f"--{key}={value}" for key, value in self.options.items()]
        return [self.command, str(self.path), *flags]


@dataclass(frozen=True)
class Folder:
    """The data folder, which states a case for each of its data sets."""

    root: Path

    def find(self, kind: str, data: str) -> Path:
        """The file of a data set, compressed or not."""
        return min((self.root / kind).glob(f"{data}.*"), default=self.root / kind / data)

    def portfolio(self, data: str, alpha: float | None, l1: float, min_weight: float = -1) -> Case:
        """CVaR with the tail share `alpha`, or MAsD if there is none."""
        risk: Options = {"risk": "masd"} if alpha is None else {"risk": "cvar", "alpha": alpha}
        limits: Options = {"l1": l1, "min-weight": min_weight, "max-weight": 0.6, "benchmark": "Index"}
        return Case("portfolio", self.find("portfolio", data), risk | limits)

    def quantile(self, data: str, level: float, l1: float, l2: float) -> Case:
        return Case("quantile", self.find("quantile", data), {"quantile": level, "l1": l1, "l2": l2})

    def svm(self, data: str, l1: float, l2: float) -> Case:
        return Case("svm", self.find("svm", data), {"l1": l1, "l2": l2})

    def programs(self, extension: str) -> list[Case]:
        paths = sorted((self.root / "programs").glob("*"), key=lambda path: path.name.lower())
        return [Case("solve", path, {}) for path in paths if extension in path.name.lower().split(".")[1:]]


def speed(folder: Folder) -> list[Case]:
    """Small and medium problems of every model, which general solvers can take."""
    return [
        folder.portfolio("DowJones", 0.05, 0.01),
        folder.portfolio("FF49Industries", 0.1, 0.01),
        folder.portfolio("SP500-457", 0.05, 0.01),
        folder.portfolio("SP100-daily", 0.05, 0, min_weight=0),
        folder.portfolio("FTSE100", None, 0.01),
        folder.portfolio("Nikkei225", None, 0.001),
        folder.quantile("abalone_scale", 0.8, 0.005, 0.005),
        folder.quantile("cadata", 0.95, 0.005, 0.005),
        folder.quantile("cpusmall", 0.5, 0, 0),
        folder.quantile("space_ga", 0.5, 0.005, 0.005),
        folder.svm("a9a", 1e-4, 1e-4),
        folder.svm("mushrooms", 1e-3, 0),
        folder.svm("colon-cancer", 1e-2, 0),
        folder.svm("splice", 1e-3, 1e-3),
    ]


def ridge_case(path: Path, l2: float) -> Case:
    return Case("svm", path, {"l1": 0, "l2": l2, "no-intercept": True})


def ridge(folder: Folder) -> list[Case]:
    """SVMs without an l1 term or an intercept, which LIBLINEAR and ReHLine can state."""
    l2 = {"splice": 1e-3, "a9a": 1e-4, "w8a": 1e-4, "reuters-acq": 1e-4, "imdb-words": 2e-5, "news20-bigrams": 5e-5}
    return [ridge_case(folder.find("svm", data), weight) for data, weight in l2.items()]


def large_cases(path: Path) -> list[Case]:
    return [Case("svm", path, {"l1": l1, "l2": l2}) for l1, l2 in [(1e-4, 1e-4), (1e-5, 1e-5), (0, 5e-5)]]


def large(folder: Folder) -> list[Case]:
    """Large sparse problems at weak penalties."""
    return [
        folder.svm("reuters-acq", 2e-5, 1e-4),
        folder.svm("reuters-acq", 1e-4, 0),
        folder.svm("imdb-words", 2e-5, 2e-5),
        *large_cases(folder.find("svm", "news20-bigrams")),
        folder.quantile("imdb-ratings", 0.5, 5e-5, 5e-5),
    ]


GROUPS: dict[str, Callable[[Folder], list[Case]]] = {
    "speed": speed,
    "ridge": ridge,
    "large": large,
    "maros": lambda folder: folder.programs("qps"),
    "netlib": lambda folder: folder.programs("mps"),
}


def select(group: str, folder: Folder, libsvm: Path | None) -> list[Case]:
    """The cases of `group`. A LIBSVM file takes the place of the data in `ridge` and `large`."""
    if libsvm and group in ("ridge", "large"):
        return [ridge_case(libsvm, 5e-5)] if group == "ridge" else large_cases(libsvm)
    return list(present(GROUPS[group](folder)))


def present(cases: list[Case]) -> Iterator[Case]:
    """The cases whose files exist; the others are named on standard error."""
    for case in cases:
        if case.path.exists():
            yield case
        else:
            print(f"left out, for lack of its file: {case.name}", file=sys.stderr)

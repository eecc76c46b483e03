"""Runs plq and the peers on a case."""

from __future__ import annotations

import json
import math
import subprocess
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

import data
import judge
import timing
from cases import Case, Folder, select
from data import Vector
from lifting import own_variables
from peers import PEERS, Peer
from timing import LONG, Entrant
from timing import REPEATS as REPEATS

Report = dict[str, Any]
"""What `plq --json` prints."""

FEASIBLE = 1e-9
"""The violation up to which a peer's point may set the optimum."""


@dataclass(frozen=True)
class Bench:
    """What all measurements share."""

    binary: Path
    folder: Folder
    libsvm: Path | None
    limit: float
    peers: tuple[Peer, ...] = PEERS
    shrink: int = 1
    """What the sizes of generated data are divided by."""

    def cases(self, group: str) -> list[Case]:
        return select(group, self.folder, self.libsvm)

    def command(self, case: Case, *flags: str) -> list[str]:
        return [str(self.binary), *case.arguments(), "--json", f"--time-limit={self.limit}", *flags]

    def report(self, case: Case, *flags: str) -> Report:
        run = subprocess.run(self.command(case, *flags), capture_output=True, text=True, check=False)
        if not run.stdout:
            raise SystemExit(f"plq gave no report on {case.name}: {run.stderr}")
        report: Report = json.loads(run.stdout)
        return report

    def fastest_report(self, case: Case) -> Report:
        first = self.report(case)
        is_short = first["status"] == "solved" and first["solve_seconds"] < LONG
        more = [self.report(case) for _ in range(REPEATS - 1) if is_short]
        return min([first, *more], key=lambda report: report["solve_seconds"])

    def optimum(self, case: Case) -> float:
        """From `cases.jsonl`, or else the lesser of the first two peers that are feasible. NaN if none is."""
        if (recorded := judge.recorded_optimum(case, self.folder.root)) is not None:
            return recorded
        return min(islice(self.feasible_objectives(case), 2), default=math.nan)

    def feasible_objectives(self, case: Case) -> Iterator[float]:
        for peer in entrants(case, PEERS):
            with closing(timing.runs(peer.name, peer.preparations[-1], self.limit)) as answers:
                values = [judge.evaluate(case, own_variables(case, z)) for z, _ in islice(answers, 1)]
            yield from (value.objective for value in values if value.violation <= FEASIBLE)


def entrants(case: Case, peers: tuple[Peer, ...]) -> list[Entrant]:
    """Those of the peers that can take the case."""
    load(case)
    return [
        Entrant(peer.name, [partial(peer.prepare, case, tolerance) for tolerance in peer.tolerances])
        for peer in peers
        if peer.takes(case)
    ]


def is_optimal(case: Case, optimum: float, z: Vector) -> bool:
    """Whether a peer's point of the lifted program passes."""
    return judge.passes(case, optimum, own_variables(case, z))


def load(case: Case) -> None:
    """Reads the case's file into the cache, which a forked process inherits."""
    if case.command == "solve":
        data.program(case.path)
    elif case.command == "portfolio":
        data.returns(case.path)
    else:
        data.samples(case.path, case.command == "svm")


def point(case: Case, report: Report) -> Vector:
    if case.command == "solve":
        return np.array(list(report["x"].values()), dtype=float)
    if case.command == "portfolio":
        return np.array([report["weights"].get(asset, 0.0) for asset in data.returns(case.path).assets])
    x = np.zeros(data.samples(case.path, case.command == "svm")[0].shape[1] + 1)
    for feature, value in report["coefficients"].items():
        x[int(feature) - 1] = value
    x[-1] = report["intercept"]
    return x


def is_right(case: Case, report: Report, optimum: float) -> bool:
    """Whether plq says `solved`, and its point bears that out."""
    return report["status"] == "solved" and judge.passes(case, optimum, point(case, report))

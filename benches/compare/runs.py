"""Runs plq and the peers, each in a process of its own and under a time limit."""

from __future__ import annotations

import json
import math
import multiprocessing
import subprocess
import sys
import time
import warnings
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

import data
import judge
from cases import Case, Folder, select
from data import Vector
from lifting import own_variables
from peers import PEERS, Peer

Report = dict[str, Any]
"""What `plq --json` prints."""

REPEATS = 3
"""A time is the least of this many runs."""

FEASIBLE = 1e-9
"""The violation up to which a peer's point may set the optimum."""


@dataclass(frozen=True)
class Bench:
    """What all measurements share."""

    binary: Path
    folder: Folder
    libsvm: Path | None
    limit: float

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
        more = [self.report(case) for _ in range(REPEATS - 1) if first["status"] == "solved"]
        return min([first, *more], key=lambda report: report["solve_seconds"])

    def optimum(self, case: Case) -> float:
        """From `cases.jsonl`, or else the best feasible objective of the peers. NaN if there is none."""
        if (recorded := judge.recorded_optimum(case, self.folder.root)) is not None:
            return recorded
        runs = (self.run_peer(peer, case, peer.tolerances[-1]) for peer in PEERS if peer.takes(case))
        values = [judge.evaluate(case, x) for answers in runs for x, _ in islice(answers, 1)]
        return min((value.objective for value in values if value.violation <= FEASIBLE), default=math.nan)

    def peer_seconds(self, peer: Peer, case: Case, optimum: float, repeats: int) -> float | None:
        """The time at the loosest tolerance whose point passes, or None if there is no such."""
        for tolerance in peer.tolerances:
            with closing(self.run_peer(peer, case, tolerance)) as answers:
                if (first := next(answers, None)) is None:
                    break
                if judge.passes(case, optimum, first[0]):
                    more = islice(answers, repeats - 1 if first[1] < self.limit / 4 else 0)
                    return min(seconds for _, seconds in [first, *more])
        return None

    def run_peer(self, peer: Peer, case: Case, tolerance: float) -> Generator[tuple[Vector, float], None, None]:
        """The point and the seconds of one run after another, until the peer crashes or runs out of time."""
        load(case)
        ours, theirs = multiprocessing.Pipe()
        child = multiprocessing.get_context("fork").Process(target=serve, args=(peer, case, tolerance, theirs))
        child.start()
        theirs.close()
        try:
            while True:
                ours.send("run")
                ours.recv()
                if not ours.poll(self.limit):
                    return
                yield ours.recv()
        except (EOFError, ConnectionError):
            print(f"{peer.name} crashed on {case.name}", file=sys.stderr)
        finally:
            child.kill()
            child.join()


def serve(peer: Peer, case: Case, tolerance: float, pipe: Connection) -> None:
    """On each request, sends a word when the clock starts, and then a point and its seconds."""
    warnings.simplefilter("ignore")
    while pipe.recv():
        job = peer.prepare(case, tolerance)
        pipe.send("started")
        start = time.perf_counter()
        z = job()
        seconds = time.perf_counter() - start
        pipe.send((own_variables(case, np.array(z, dtype=float)), seconds))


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

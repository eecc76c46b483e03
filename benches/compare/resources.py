"""plq's memory, its use of a second thread, and the speed of its reader."""

from __future__ import annotations

import dataclasses
import json
import shutil
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

from sklearn.datasets import load_svmlight_file

import tables
from cases import OPENERS, Case
from runs import REPEATS, Bench
from tables import figure

# A child's peak starts at its parent's size, so a small process stands between this one and plq.
MEASURE_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""
PEAK_UNIT = 1 if sys.platform == "darwin" else 1024

# The difference is small beside a machine's noise, so the two counts take many turns.
THREAD_TURNS = 11


def memory(bench: Bench, group: str) -> None:
    tables.begin(f"Peak memory of the whole process: {group}", "case", "status", "seconds", "MB")
    for case in bench.cases(group):
        command = [sys.executable, "-S", "-c", MEASURE_PEAK, *bench.command(case)]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
        report, peak = json.loads(run.stdout), int(run.stderr.split()[-1]) * PEAK_UNIT / 1e6
        tables.row(case.name, report["status"], figure(report["solve_seconds"]), figure(peak))


def threads(bench: Bench, group: str) -> None:
    tables.begin(f"Seconds on one thread and on two: {group}", "case", "one", "two", "speed-up")
    for case in bench.cases(group):
        turns = [[bench.report(case, f"--threads={count}") for count in (1, 2)] for _ in range(THREAD_TURNS)]
        one, two = (
            min((report["solve_seconds"] for report in reports if report["status"] == "solved"), default=None)
            for reports in zip(*turns, strict=True)
        )
        tables.row(case.name, figure(one), figure(two), figure(one and two and one / two))


def reader(bench: Bench, group: str) -> None:
    tables.begin(f"Seconds to read an uncompressed LIBSVM file: {group}", "file", "MB", "plq", "scikit-learn", "lead")
    files = {case.path: case for case in bench.cases(group) if case.command in ("svm", "quantile")}
    for path, case in files.items():
        with tempfile.TemporaryDirectory() as folder:
            plain = Path(folder) / "plain.svm"
            with OPENERS.get(path.suffix, open)(path, "rb") as source, plain.open("wb") as target:
                shutil.copyfileobj(source, target)
            ours, theirs = reading_seconds(bench, dataclasses.replace(case, path=plain))
            tables.row(case.data, *map(figure, [plain.stat().st_size / 1e6, ours, theirs, theirs / ours]))


def reading_seconds(bench: Bench, case: Case) -> tuple[float, float]:
    """plq is charged all the time of its process but the solve, which is cut short."""
    hurried = dataclasses.replace(bench, limit=1e-3)

    def outside_the_solve() -> float:
        start = timeit.default_timer()
        report = hurried.report(case)
        return timeit.default_timer() - start - float(report["solve_seconds"])

    theirs = timeit.repeat(lambda: load_svmlight_file(str(case.path)), repeat=REPEATS, number=1)
    return min(outside_the_solve() for _ in range(REPEATS)), min(theirs)

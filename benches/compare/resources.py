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
from runs import REPEATS, Bench, Report
from tables import figure

# A child's peak starts at its parent's size, so a small process stands between this one and plq.
MEASURE_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
"""
PEAK_UNIT = 1 if sys.platform == "darwin" else 1024


def threads(bench: Bench, group: str) -> None:
    title = f"Seconds on one thread and on two, and the peak memory of the process: {group}"
    tables.begin(title, "case", "one", "two", "speed-up", "MB")
    for case in bench.cases(group):
        turns = [[measured(bench, case, count) for count in (1, 2)] for _ in range(REPEATS)]
        one, two = (
            min((report["solve_seconds"] for report, _ in runs if report["status"] == "solved"), default=None)
            for runs in zip(*turns, strict=True)
        )
        peak = max(megabytes for turn in turns for _, megabytes in turn)
        tables.row(case.name, *map(figure, [one, two, one and two and one / two, peak]))


def measured(bench: Bench, case: Case, thread_count: int) -> tuple[Report, float]:
    """The report, and the peak in MB."""
    command = [sys.executable, "-S", "-c", MEASURE_PEAK, *bench.command(case, f"--threads={thread_count}")]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    return json.loads(run.stdout), int(run.stderr.split()[-1]) * PEAK_UNIT / 1e6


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
    """plq is charged all the time of its process but the solve, which is cut short. scikit-learn runs once."""
    hurried = dataclasses.replace(bench, limit=1e-3)

    def outside_the_solve() -> float:
        start = timeit.default_timer()
        report = hurried.report(case)
        return timeit.default_timer() - start - float(report["solve_seconds"])

    theirs = timeit.timeit(lambda: load_svmlight_file(str(case.path)), number=1)
    return min(outside_the_solve() for _ in range(REPEATS)), theirs

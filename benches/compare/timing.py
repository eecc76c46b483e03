"""Times other solvers, each in a process of its own, and spends little on those that are far behind."""

from __future__ import annotations

import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection

import numpy as np

from data import Vector

Job = Callable[[], object]
"""A solver's set-up and solve. It returns a point, in whatever form."""

REPEATS = 3
"""A time is the least of this many runs."""

LONG = 1.0
"""The seconds beyond which one run is enough, and within which none is stopped early."""

FAR_BEHIND = 3
"""A peer is stopped once it has taken this many times as long as the fastest so far."""

NEAR = 1.5
"""Only a peer within this factor of the fastest so far is run again."""


@dataclass(frozen=True)
class Entrant:
    """A solver on one problem."""

    name: str
    preparations: Sequence[Callable[[], Job]]
    """For each tolerance, from loose to tight, what makes the job. That is not timed."""


def contest(entrants: Iterable[Entrant], passes: Callable[[Vector], bool], limit: float) -> dict[str, float | None]:
    """The seconds of each entrant at its loosest tolerance that passes. None: it has none in its time."""
    times: dict[str, float | None] = {}
    for entrant in entrants:
        best = min(filter(None, times.values()), default=limit)
        allowed = min(limit, max(LONG, FAR_BEHIND * best))
        times[entrant.name] = seconds(entrant, passes, allowed, min(LONG, NEAR * best))
    return times


def seconds(entrant: Entrant, passes: Callable[[Vector], bool], limit: float, again_below: float = 0) -> float | None:
    for prepare in entrant.preparations:
        with closing(runs(entrant.name, prepare, limit)) as answers:
            if (first := next(answers, None)) is None:
                break
            if passes(first[0]):
                more = islice(answers, REPEATS - 1 if first[1] < again_below else 0)
                return min(taken for _, taken in [first, *more])
    return None


def runs(name: str, prepare: Callable[[], Job], limit: float) -> Generator[tuple[Vector, float], None, None]:
    """The point and the seconds of one run after another, until the solver fails or runs out of time."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=serve, args=(prepare, theirs))
    child.start()
    theirs.close()
    try:
        while True:
            ours.send("run")
            ours.recv()
            if not ours.poll(limit):
                return
            yield ours.recv()
    except (EOFError, ConnectionError):
        print(f"{name} crashed", file=sys.stderr)
    finally:
        child.kill()
        child.join()


def serve(prepare: Callable[[], Job], pipe: Connection) -> None:
    """On each request, sends a word when the clock starts, and then a point and its seconds."""
    warnings.simplefilter("ignore")
    while pipe.recv():
        job = prepare()
        pipe.send("started")
        start = time.perf_counter()
        point = job()
        taken = time.perf_counter() - start
        pipe.send((np.array(point, dtype=float), taken))

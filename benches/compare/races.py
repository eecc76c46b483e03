"""plq against the other solvers: times, and pass rates."""

from __future__ import annotations

import math
import statistics
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import tables
import timing
from cases import Case
from runs import Bench, entrants, is_optimal, is_right
from tables import figure


class Heat(NamedTuple):
    """The seconds on one case. None stands for no accurate answer."""

    case: str
    ours: float | None
    theirs: dict[str, float | None]


def race(bench: Bench, group: str) -> None:
    race_cases(bench, group, bench.cases(group))


def race_cases(bench: Bench, title: str, cases: list[Case]) -> None:
    peers = [peer.name for peer in bench.peers if any(map(peer.takes, cases))]
    tabulate(bench, title, peers, heats(bench, cases))


def heats(bench: Bench, cases: list[Case]) -> Iterator[Heat]:
    for case in cases:
        if math.isnan(optimum := bench.optimum(case)):
            print(f"left out, for lack of an optimum: {case.name}", file=sys.stderr)
            continue
        report = bench.fastest_report(case)
        theirs = timing.contest(entrants(case, bench.peers), partial(is_optimal, case, optimum), bench.limit)
        yield Heat(case.name, report["solve_seconds"] if is_right(case, report, optimum) else None, theirs)


def tabulate(bench: Bench, title: str, peers: Sequence[str], results: Iterable[Heat]) -> None:
    tables.begin(f"Seconds to equal accuracy: {title}", "case", "plq", *peers, "lead")
    leads, failures = [], 0
    for case, ours, theirs in results:
        fastest = min(filter(None, theirs.values()), default=None)
        lead = fastest / ours if fastest and ours else None
        cells = (figure(theirs[peer]) if peer in theirs else "n/a" for peer in peers)
        tables.row(case, figure(ours), *cells, figure(lead))
        leads += [lead] if lead else []
        failures += ours is None
    print()
    if leads:
        mean, least = figure(statistics.geometric_mean(leads)), figure(min(leads))
        print(f"The lead over the fastest peer is {mean} as a geometric mean of {len(leads)} cases, at least {least}.")
    print(f"plq fails on {failures or 'none'}. A solve has {bench.limit:g} s.")


def pass_rates(bench: Bench, group: str) -> None:
    judged, passed, failures = Counter[str](), Counter[str](), []
    cases = bench.cases(group)
    for case in cases:
        if math.isnan(optimum := bench.optimum(case)):
            continue
        report = bench.report(case)
        verdicts = {"plq": is_right(case, report, optimum)}
        for peer in entrants(case, bench.peers):
            verdicts[peer.name] = timing.seconds(peer, partial(is_optimal, case, optimum), bench.limit) is not None
        judged.update(list(verdicts))
        passed.update(name for name, verdict in verdicts.items() if verdict)
        if not verdicts["plq"]:
            failures.append(f"{case.name} ({report['status'].replace('solved', 'solved, but off the optimum')})")
    tables.begin(f"Problems passed within {bench.limit:g} s: {group}", "solver", "passed", "of")
    for name, count in judged.items():
        tables.row(name, passed[name], count)
    print(f"\nplq fails on: {', '.join(failures) or 'none'}.")
    print(f"Files left out for lack of an optimum: {len(cases) - judged['plq']}.")

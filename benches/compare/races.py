"""plq against the other solvers: times, and pass rates."""

from __future__ import annotations

import math
import statistics
from collections import Counter

import tables
from peers import PEERS
from runs import REPEATS, Bench, is_right
from tables import figure


def race(bench: Bench, group: str) -> None:
    cases = bench.cases(group)
    peers = [peer for peer in PEERS if any(map(peer.takes, cases))]
    tables.begin(f"Seconds to equal accuracy: {group}", "case", "plq", *(peer.name for peer in peers), "lead")
    leads, losses = [], 0
    for case in cases:
        optimum, report = bench.optimum(case), bench.fastest_report(case)
        if math.isnan(optimum):
            tables.row(case.name, "no optimum to judge by", *["-"] * (len(peers) + 1))
            continue
        ours = report["solve_seconds"] if is_right(case, report, optimum) else None
        theirs = {peer: bench.peer_seconds(peer, case, optimum, REPEATS) for peer in peers if peer.takes(case)}
        fastest = min(filter(None, theirs.values()), default=None)
        lead = fastest / ours if fastest and ours else None
        cells = (figure(theirs[peer]) if peer in theirs else "n/a" for peer in peers)
        tables.row(case.name, figure(ours), *cells, figure(lead))
        leads += [lead] if lead else []
        losses += ours is None
    print(f"\nA dash: not accurate within {bench.limit:g} s. n/a: not run, since it cannot take the case.")
    if leads:
        print(f"The lead over the fastest peer is {figure(statistics.geometric_mean(leads))} as a geometric mean")
        print(f"of {len(leads)} cases, and {figure(min(leads))} at the least. plq fails on {losses} cases.")


def pass_rates(bench: Bench, group: str) -> None:
    judged, passed, failures = Counter[str](), Counter[str](), []
    cases = bench.cases(group)
    for case in cases:
        if math.isnan(optimum := bench.optimum(case)):
            continue
        report = bench.report(case)
        verdicts = {"plq": is_right(case, report, optimum)}
        verdicts |= {p.name: bench.peer_seconds(p, case, optimum, 1) is not None for p in PEERS if p.takes(case)}
        judged.update(list(verdicts))
        passed.update(name for name, verdict in verdicts.items() if verdict)
        if not verdicts["plq"]:
            failures.append(f"{case.name} ({report['status'].replace('solved', 'solved, but off the optimum')})")
    tables.begin(f"Problems passed within {bench.limit:g} s: {group}", "solver", "passed", "of")
    for name, count in judged.items():
        tables.row(name, passed[name], count)
    print(f"\nplq fails on: {', '.join(failures) or 'none'}.")
    print(f"Files left out for lack of an optimum: {len(cases) - judged['plq']}.")

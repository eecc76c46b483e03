"""Measures the plq command on public and generated data, and prints Markdown tables."""

from __future__ import annotations

import argparse
import importlib
import os
from collections.abc import Callable
from pathlib import Path

import capped
import paper
import races
import resources
from cases import GROUPS, Folder
from peers import PEERS
from runs import Bench

MEASURES: dict[str, tuple[Callable[[Bench, str], None], list[str]]] = {
    "race": (races.race, ["speed", "ridge"]),
    "pass-rates": (races.pass_rates, ["maros", "netlib"]),
    "threads": (resources.threads, ["large"]),
    "reader": (resources.reader, ["large"]),
    "paper": (lambda bench, _: paper.counts(bench), ["its own"]),
    "cvqp": (lambda bench, _: capped.race(bench), ["its own"]),
    # These need packages that the others do not.
    "tall": (lambda bench, _: importlib.import_module("tall").race(bench), ["its own"]),
    "lifted": (lambda bench, _: importlib.import_module("lifted").race(bench), ["its own"]),
    "dask": (lambda bench, _: importlib.import_module("blocks").measure(bench), ["its own"]),
    "python": (lambda bench, _: importlib.import_module("calls").measure(bench), ["its own"]),
}
"""Each measurement, with the groups that it takes by default."""

GENERATED = {"cvqp", "tall", "lifted", "dask"}
"""The measurements that need no data."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python benches/compare", description=__doc__)
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--group", choices=GROUPS, action="append", help="the cases to run; may be repeated")
    parser.add_argument("--data", type=Path, default=os.environ.get("PLQ_DATA"), help="the data folder [$PLQ_DATA]")
    parser.add_argument("--libsvm", type=Path, help="a file of two classes, as the data of `ridge` and `large`")
    parser.add_argument("--plq", type=Path, default="target/release/plq", help="the command [%(default)s]")
    parser.add_argument("--limit", type=float, default=20, help="seconds for one solve [%(default)s]")
    names = [peer.name for peer in PEERS]
    parser.add_argument("--without", choices=names, action="append", default=[], help="a peer; may be repeated")
    parser.add_argument("--shrink", type=int, default=1, help="divides the sizes of `tall`, `lifted` and `dask`")
    arguments = parser.parse_args()
    if not (arguments.data or arguments.libsvm or arguments.measure in GENERATED):
        parser.error("name the data with --data, PLQ_DATA or --libsvm")
    for path in filter(None, [arguments.data, arguments.libsvm, arguments.plq]):
        if not path.exists():
            parser.error(f"{path} does not exist")

    folder, peers = Folder(arguments.data or Path()), tuple(p for p in PEERS if p.name not in arguments.without)
    bench = Bench(arguments.plq.resolve(), folder, arguments.libsvm, arguments.limit, peers, arguments.shrink)
    measure, groups = MEASURES[arguments.measure]
    for group in arguments.group or groups:
        measure(bench, group)


if __name__ == "__main__":
    main()

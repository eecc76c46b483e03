"""Draws the tables of a race as one SVG chart: a line for each case, a mark for each solver's time."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

import tables

# The colours are Okabe and Ito's, which stay apart under colour blindness; the shapes repeat them.
STYLES = {
    "plq": ("#d55e00", "o"),
    "PIQP": ("#0072b2", "s"),
    "Clarabel": ("#56b4e9", "D"),
    "HiGHS simplex": ("#009e73", "^"),
    "HiGHS IPM": ("#009e73", "v"),
    "OSQP": ("#777777", "X"),
    "LIBLINEAR": ("#000000", "P"),
    "ReHLine": ("#cc79a7", "p"),
}


def number(cell: str) -> float | None:
    return float(cell) if re.fullmatch(r"\d+\.?\d*", cell) else None


def draw(rows: list[dict[str, str]]) -> Figure:
    figure = Figure(figsize=(9, 1.4 + 0.27 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for solver, (colour, marker) in STYLES.items():
        marks = [(seconds, line) for line, row in enumerate(rows) if (seconds := number(row.get(solver, "")))]
        if marks:
            times, lines = zip(*marks, strict=True)
            size = 60 if solver == "plq" else 28
            axes.scatter(times, lines, s=size, color=colour, marker=marker, label=solver, linewidths=0, zorder=2)
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("seconds to equal accuracy (no mark: inaccurate, or far behind)")
    axes.set_yticks(range(len(rows)), [row["case"] for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    leads = axes.secondary_yaxis("right")
    leads.set_ticks(range(len(rows)), [f"{lead:.1f}x" if (lead := number(row["lead"])) else "" for row in rows])
    leads.set_ylabel("lead over the fastest peer")
    for side in (axes, leads):
        side.spines[:].set_visible(False)
        side.tick_params(which="both", length=0)
    axes.grid(color="#e6e6e6", zorder=0)
    figure.legend(loc="outside upper center", ncols=len(STYLES), frameon=False, handletextpad=0.1, columnspacing=1)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("race", type=Path, help="a Markdown file with the tables of `race`")
    parser.add_argument("chart", type=Path, help="the SVG file to write")
    arguments = parser.parse_args()
    rows = [row for row in tables.rows(arguments.race.read_text()) if {"case", "plq", "lead"} <= row.keys()]
    if not rows:
        parser.error(f"{arguments.race} holds no table of a race")
    # With a fixed salt and no date, the same race gives the same bytes.
    with mpl.rc_context({"font.size": 9, "svg.hashsalt": "plq"}):
        draw(rows).savefig(arguments.chart, metadata={"Date": None})


if __name__ == "__main__":
    main()

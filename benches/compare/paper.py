"""plq's iteration counts beside those of the paper whose method it builds on.

The figures are from Tables 2 to 4, 6 and 7 of S. Pougkakiotis, J. Gondzio and D. S. Kalogerias, "An
active-set method for sparse approximations. Part II: General piecewise-linear terms" (2023), in its
notation: outer steps (Newton steps) [factorizations]. The paper stops on its test (A.1), and plq on
its own, which includes the duality gap.
"""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Sequence
from typing import TypeVar

import tables
from cases import Case, present
from runs import Bench

TABLE_2 = {
    "DowJones": "35(169)[142] 36(166)[145] 36(144)[125]",
    "NASDAQ100": "31(156)[138] 33(168)[150] 33(163)[142]",
    "FTSE100": "32(179)[164] 34(171)[147] 35(179)[156]",
    "FF49Industries": "41(215)[186] 42(224)[183] 39(205)[157]",
}
TABLE_3 = {
    "DowJones": "35(168)[144] 36(154)[133] 36(143)[128]",
    "NASDAQ100": "34(157)[124] 34(155)[133] 35(157)[132]",
    "FTSE100": "34(166)[137] 34(174)[157] 36(166)[147]",
    "FF49Industries": "43(215)[171] 41(184)[146] 41(160)[136]",
}
TABLE_4 = {
    "DowJones": "51(142)[139] 52(142)[139]",
    "NASDAQ100": "47(167)[160] 48(176)[161]",
    "FTSE100": "46(153)[150] 46(153)[150]",
    "FF49Industries": "53(141)[136] 52(137)[132]",
}
# The paper does not say whether it took the scaled or the raw files of the LIBSVM collection.
TABLE_6 = {
    "space_ga_scale": "15(43)[30] 15(50)[35] 15(62)[48] 15(78)[77]",
    "abalone_scale": "14(68)[64] 14(68)[63] 14(79)[74] 14(87)[79]",
    "cpusmall_scale": "15(64)[64] 16(74)[74] 16(86)[85] 15(110)[110]",
    "cadata": "3(66)[65] 4(85)[83] 3(77)[76] 3(225)[224]",
}
TABLE_7 = {
    "space_ga_scale": "15(58)[49] 15(61)[48] 15(67)[46] 15(82)[62]",
    "abalone_scale": "14(70)[65] 14(71)[67] 15(80)[76] 15(116)[109]",
    "cpusmall_scale": "15(83)[81] 15(81)[78] 16(101)[94] 15(106)[103]",
    "cadata": "9(147)[143] 4(63)[62] 5(121)[118] 7(276)[276]",
}

TAILS = [0.05, 0.1, 0.15]
LEVELS = [0.5, 0.65, 0.8, 0.95]
PENALTIES = [(0.01, 0.04), (0.004, 0.006), (0.003, 0.002), (0.0008, 0.0002)]
"""Table 7's pairs (tau, lambda), as l1 = lambda tau and l2 = lambda (1 - tau)."""

COUNTS = ["outer_steps", "newton_steps", "factorizations"]

P = TypeVar("P")


def counts(bench: Bench) -> None:
    folder = bench.folder

    def table(title: str, tol: float, figures: dict[str, str], grid: Sequence[P], at: Callable[[str, P], Case]) -> None:
        pairs = [
            (theirs, bench.report(case, f"--tol={tol}"))
            for data, line in figures.items()
            for parameter, theirs in zip(grid, line.split(), strict=True)
            for case in present([at(data, parameter)])
        ]
        if pairs:
            paper = medians([[int(count) for count in re.findall(r"\d+", theirs)] for theirs, _ in pairs])
            ours = medians([[report["work"][key] for key in COUNTS] for _, report in pairs])
            solved = sum(report["status"] == "solved" for _, report in pairs)
            tables.row(title, f"{tol:.0e}", f"{solved} of {len(pairs)}", paper, ours)

    columns = "the paper's table", "tolerance", "plq solves", "paper", "plq"
    tables.begin("Medians of outer steps (Newton steps) [factorizations]", *columns)
    table("2: CVaR", 1e-5, TABLE_2, TAILS, lambda data, alpha: folder.portfolio(data, alpha, 0.01))
    table("3: CVaR, more l1", 1e-5, TABLE_3, TAILS, lambda data, alpha: folder.portfolio(data, alpha, 0.1))
    table("4: MAsD", 1e-5, TABLE_4, [0.01, 0.05], lambda data, l1: folder.portfolio(data, None, l1))
    table(
        "6: quantiles by level", 1e-4, TABLE_6, LEVELS, lambda data, level: folder.quantile(data, level, 0.005, 0.005)
    )
    table("7: quantiles by penalty", 1e-4, TABLE_7, PENALTIES, lambda data, pair: folder.quantile(data, 0.8, *pair))


def medians(rows: list[list[int]]) -> str:
    return "{:g} ({:g}) [{:g}]".format(*(statistics.median(column) for column in zip(*rows, strict=True)))

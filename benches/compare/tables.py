"""Markdown tables, printed a row at a time and read back."""

from __future__ import annotations

import math


def begin(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float | None) -> str:
    """Three significant digits without an exponent, or a dash."""
    return f"{value:.{max(0, 2 - math.floor(math.log10(value)))}f}" if value else "-"


def rows(text: str) -> list[dict[str, str]]:
    """The rows of all tables in `text`, each by the names of its columns."""
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    found, head = [], []
    for cells, following in zip(lines, [*lines[1:], []], strict=True):
        if set(following) == {"---"}:
            head = cells
        elif cells and set(cells) != {"---"}:
            found.append(dict(zip(head, cells, strict=True)))
    return found

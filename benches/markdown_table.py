"""Prints a Markdown table a row at a time, so that a long benchmark shows its results as they come."""

from collections.abc import Iterable


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*names: str) -> None:
    print()
    row(names)
    row(["---"] * len(names))

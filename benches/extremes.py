"""Checks Terrace's least and greatest values against those of a peer that solved the exported system.

That system lacks the Dirichlet nodes, so Terrace's range may be wider, but only by ending at a Dirichlet value.
"""

from pathlib import Path
from typing import Any

import case_file
from runs import Report

TOLERANCE = 1e-5
"""A share of the greatest magnitude. Both solvers stop on an energy norm, which bounds single values only loosely."""


def may_be_dirichlet(value: float, sections: list[dict[str, Any]], slack: float) -> bool:
    """An expression or a grid may take any value."""
    fields = [section["dirichlet"] for section in sections if "dirichlet" in section]
    return any(not isinstance(field, int | float) or abs(field - value) <= slack for field in fields)


def agree(case: Path, ours: Report, theirs: Report) -> bool:
    sections = list(case_file.read(case).get("boundary", {}).values())
    slack = TOLERANCE * max(abs(ours["min"]), abs(ours["max"]))
    beyond = {"min": theirs["min"] - ours["min"], "max": ours["max"] - theirs["max"]}
    if not any("dirichlet" in section or "robin" in section for section in sections):
        # The solution may be fixed only up to a constant, so only the widths of the ranges compare.
        return bool(abs(beyond["min"] + beyond["max"]) <= slack)
    return all(
        abs(excess) <= slack or (excess > 0 and may_be_dirichlet(ours[end], sections, slack))
        for end, excess in beyond.items()
    )

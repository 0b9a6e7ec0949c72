"""Runs the scripts that time other solvers, and puts their results into the cells of a table."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from runs import Report, seconds


@dataclass(frozen=True)
class Peer:
    name: str
    script: Path
    """It prints a line of JSON for each setting, with `setting`, `converged`, `iterations`, `setup` and `solve`."""

    def fastest(self, problem: str, ranks: int) -> Report | None:
        """The result of the fastest setting that converges, if any does."""
        command = ["mpirun", "-n", str(ranks), sys.executable, str(self.script), problem]
        results = map(json.loads, subprocess.check_output(command, text=True).splitlines())
        reports: list[Report] = [result | {"seconds": result} for result in results if result["converged"]]
        return min(reports, key=seconds, default=None)


def peer_cells(peer: Peer, fastest: Report | None) -> list[str]:
    """The solver, its iterations and its seconds."""
    if fastest is None:
        return [peer.name, "Not converged", ""]
    return [f"{peer.name}, {fastest['setting']}", str(fastest["iterations"]), f"{seconds(fastest):.2f}"]


def speed_up(ours: Report, theirs: Report | None) -> str:
    if theirs is None:
        return ""
    ratio = seconds(theirs) / seconds(ours)
    return f"**{ratio:.1f}**" if ratio >= 1 else f"**{ratio:.2f}**"

"""The table that compares Terrace with BoomerAMG on field problems and users' cases, through the system that Terrace exports."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import extremes
import system_file
from field_cache import cached_case
from markdown_table import heading, row
from peers import Peer, peer_cells, speed_up
from runs import HERE, METHODS, Report, Terrace, bytes_per_unknown, median_run, seconds

PEER = Peer("BoomerAMG", HERE / "exported.py")
PEER_COLUMNS = ["Problem", "Unknowns", "Solver", "Iterations", "Seconds"]
OWN_COLUMNS = ["Speed-up", "Whole process over the peer's seconds", "Bytes per unknown", "Algebraic level"]
NOT_CONVERGED = 3
"""Terrace's exit status."""


def export(terrace: Terrace, case: Path, destination: Path) -> None:
    """Terrace writes the system before it solves, so one step of the method with the least set-up is enough."""
    with tempfile.TemporaryDirectory(dir=destination.parent) as folder:
        stem = Path(folder, "system")
        changes = [f"output.matrix={stem}", "solver.preconditioner=jacobi", "solver.max_iterations=1"]
        run = subprocess.run(terrace.command(case, *changes), capture_output=True, text=True, check=False)
        if run.returncode not in (0, NOT_CONVERGED):
            raise SystemExit(f"{case}: the export failed:\n{run.stderr}")
        system_file.convert(stem, destination)


def result_cells(ours: Report, theirs: Report | None) -> list[object]:
    whole = f"{ours['process'] / seconds(theirs):.2f}" if theirs else ""
    level = ours.get("algebraic_level")
    costs = [f"{seconds(ours):.2f}", speed_up(ours, theirs), whole, bytes_per_unknown(ours)]
    return [ours["iterations"], *costs, "" if level is None else level]


def failure_cells(error: subprocess.TimeoutExpired | subprocess.CalledProcessError) -> list[object]:
    blanks = [""] * len(OWN_COLUMNS)
    if isinstance(error, subprocess.TimeoutExpired):
        return ["", f"Over {error.timeout:g}, in all", *blanks]
    reason = "Not converged" if error.returncode == NOT_CONVERGED else f"Failed with status {error.returncode}"
    return [reason, "", *blanks]


@dataclass(frozen=True)
class FieldTable:
    terrace: Terrace
    repeats: int

    def print_rows(self, names: list[str], scale: float, cases: list[Path]) -> None:
        heading(*PEER_COLUMNS, *OWN_COLUMNS)
        for name in names:
            case = cached_case(name, scale)
            self.compare(name, case, case.with_name("system.npz"))
        for case in cases:
            # Nothing tells when the files of a user's case change, so its system is not kept.
            with tempfile.TemporaryDirectory() as folder:
                self.compare(case.stem, case, Path(folder, "system.npz"))

    def compare(self, label: str, case: Path, system: Path) -> None:
        if not system.is_file():
            export(self.terrace, case, system)
        theirs = PEER.fastest(str(system), self.terrace.ranks)
        row([label, f"{system_file.unknowns(system):,}", *peer_cells(PEER, theirs), *[""] * len(OWN_COLUMNS)])
        for method in METHODS:
            row(["", "", method, *self.measure(case, method, theirs)])

    def measure(self, case: Path, method: str, theirs: Report | None) -> list[object]:
        """The first run that fails or meets the time limit ends the repeats."""
        try:
            reports = [self.terrace.solve(case, f"solver.preconditioner={method}") for _ in range(self.repeats)]
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError) as error:
            return failure_cells(error)
        ours = median_run(reports)
        if theirs and not extremes.agree(case, ours, theirs):
            ranges = [f"{report['min']} to {report['max']}" for report in (ours, theirs)]
            raise SystemExit(f"{case}: u is from {ranges[0]} with {method}, but from {ranges[1]} with {PEER.name}")
        return result_cells(ours, theirs)

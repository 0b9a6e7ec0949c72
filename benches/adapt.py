"""Compares adaptive with uniform refinement: prints the tables of docs/adaptation.md, and draws its plot."""

import argparse
import json
import math
import subprocess
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from markdown_table import heading, row
from runs import HERE, TERRACE, Report

Curve = list[tuple[int, float]]
GOAL = 1e-3


def solve(name: str, *changes: str, adapts: bool = True, measures: bool = True) -> Report:
    """Solves one of the example cases on 2 ranks, with or without [adapt] and the exact solution."""
    text = (HERE.parent / f"cases/{name}.toml").read_text()
    if not adapts:
        text = text[: text.index("[adapt]")]
    if not measures:
        text = text.replace("\nexact =", "\n# exact =")
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(text)
        command = ["mpirun", "-n", "2", str(TERRACE), "solve", str(case), "--json", "--threads=1"]
        options = [f"--set={change}" for change in changes]
        return dict(json.loads(subprocess.check_output(command + options, stderr=subprocess.DEVNULL)))


def error(cycle: Report) -> float:
    """In energy, or its estimate where no exact solution is known."""
    return float(cycle["error"]["energy"] if "error" in cycle else cycle["estimate"])


def adaptive(name: str, levels: int, unknowns: int) -> Curve:
    cycles = solve(name, f"mesh.levels={levels}", f"adapt.max_unknowns={unknowns}")["cycles"]
    return [(cycle["unknowns"], error(cycle)) for cycle in cycles if cycle["unknowns"]]


def uniform(name: str, levels: range) -> Curve:
    single = ["adapt.max_cycles=1", "adapt.max_unknowns=1e9"]
    cycles = [solve(name, f"mesh.levels={level}", *single)["cycles"][0] for level in levels]
    return [(cycle["unknowns"], error(cycle)) for cycle in cycles]


def slope(curve: Curve) -> float:
    """Over the last decade."""
    last = curve[-1]
    first = [point for point in curve if 10 * point[0] <= last[0]][-1]
    return math.log(last[1] / first[1]) / math.log(last[0] / first[0])


def rates(plot: Path) -> None:
    heading("Case", "Refinement", "Unknowns", "Error", "Slope")
    figure, panels = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
    cases = [("lshape", 60_000, range(1, 9)), ("kellogg", 60_000, range(1, 9)), ("fichera", 100_000, range(1, 6))]
    for panel, (name, unknowns, levels) in zip(panels, cases, strict=True):
        curves = {f"adaptive, levels = {level}": adaptive(name, level, unknowns * (1 + 2 * level)) for level in (0, 2)}
        for label, curve in (curves | {"uniform": uniform(name, levels)}).items():
            row([name, label, f"{curve[-1][0]:,}", f"{curve[-1][1]:.2e}", f"{slope(curve):.2f}"])
            panel.loglog(*zip(*curve, strict=True), marker=".", markersize=3, label=label)
        panel.set(title=name, xlabel="unknowns", ylabel="estimate" if name == "fichera" else "error in energy")
    panels[0].legend()
    figure.savefig(plot, dpi=90)


def race() -> None:
    """The times are of runs that do not measure their error."""
    heading("Refinement", "Unknowns", "Error", "Seconds")
    for levels in (4, 5):
        unknowns, reached = next(point for point in adaptive("lshape", levels, 2_000_000) if point[1] <= GOAL)
        timed = solve("lshape", f"mesh.levels={levels}", f"adapt.max_unknowns={unknowns}", measures=False)
        row([f"adaptive, levels = {levels}", f"{unknowns:,}", f"{reached:.2e}", f"{timed['seconds']['total']:.2f}"])
    for levels in (10, 11, 12):
        measured = solve("lshape", f"mesh.levels={levels}", adapts=False)
        seconds = solve("lshape", f"mesh.levels={levels}", adapts=False, measures=False)["seconds"]["total"]
        row([f"uniform, levels = {levels}", f"{measured['unknowns']:,}", f"{error(measured):.2e}", f"{seconds:.2f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, default=HERE.parent / "docs/adaptation.png")
    parser.add_argument("--tables", nargs="+", choices=["rates", "race"], default=["rates", "race"])
    options = parser.parse_args()
    if "rates" in options.tables:
        rates(options.plot)
    if "race" in options.tables:
        race()


if __name__ == "__main__":
    main()

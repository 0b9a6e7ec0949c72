"""Runs the strong and weak studies, and prints the tables and the prediction of docs/cluster.md."""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from compare import METHODS, TERRACE, Report, heading, row
from problems import BUILT_IN, Problem

TABLES = ["strong", "weak", "model"]
# One rank's share. Coarse level 0 keeps the coarse cells as the patches, as on any large mesh.
SHARES = {2: replace(BUILT_IN["poisson2d"], cells=[4, 4]), 3: replace(BUILT_IN["poisson3d"], cells=[2, 2, 2])}
COARSEST = "--set=solver.coarse_level=0"
# The boxes per axis of two coarse meshes whose cost is measured.
COARSE_MESHES = {2: [256, 724], 3: [20, 36]}
PREDICTED_RANKS = [1_000, 3_000, 10_000, 30_000, 100_000]
Law = Callable[[float], float]


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f}"


def others_memory(report: Report) -> float:
    """The mean over the ranks but the largest, which has the coarse factor."""
    return float(report["peak_memory"] - report["execution"]["rank_memory"]) / max(int(report["ranks"]) - 1, 1)


def operation(report: Report, name: str) -> float:
    """The seconds of one call."""
    return float(next(op["seconds"] / op["calls"] for op in report["operations"] if op["name"] == name))


def power_law(sizes: list[float], values: list[float]) -> Law:
    """Through two measurements, but growing at least in proportion."""
    exponent = max(1.0, math.log(values[1] / values[0]) / math.log(sizes[1] / sizes[0]))
    return lambda size: float(values[1] * (size / sizes[1]) ** exponent)


@dataclass(frozen=True)
class CoarseCosts:
    """What grows with the cells of the whole coarse mesh."""

    solve: Law
    setup: Law
    replicated_memory: Law
    root_memory: Law


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder

    def study(self, name: str, problem: Problem, *arguments: str) -> list[Report]:
        """Each size's row of the study, with its first run's report as `report`."""
        case, out = self.folder / f"{name}.toml", self.folder / name
        case.write_text(problem.case())
        command = [str(TERRACE), "scale", "run", str(case), "--out", str(out), "--json", *arguments]
        rows: list[Report] = json.loads(subprocess.check_output(command))["rows"]
        for size in rows:
            size["report"] = json.loads((out / f"r{size['ranks']}-t{size['threads']}-1.json").read_text())
        return rows

    def strong(self) -> None:
        heading("Problem", "Solver", "Seconds on 1 core", "Speed-up on 2 ranks", "On 2 threads")
        for name in self.options.problems:
            for method in METHODS:
                study = f"{name}-{method}"
                common = [f"--set=solver.preconditioner={method}", f"--repeats={self.options.repeats}"]
                # The second command adds the threads to the study of the first.
                self.study(study, BUILT_IN[name], "--ranks=1,2", *common)
                one, ranks, threads = self.study(study, BUILT_IN[name], "--ranks=1", "--threads=2", *common)
                row([name, method, f"{one['seconds']:.2f}", *(f"{size['speed_up']:.2f}" for size in (ranks, threads))])

    def weak_study(self, dim: int) -> list[Report]:
        return self.study(f"weak{dim}", SHARES[dim], COARSEST, "--weak", "--ranks=1,2,4,8,16,32,64", "--repeats=1")

    def weak(self) -> None:
        memory, traffic = ["MB on the largest rank", "MB on the others"], ["Messages", "kB", "Collectives"]
        heading("", "Ranks", "Unknowns", "Iterations", *memory, *traffic, "Their kB on rank 0")
        for dim in SHARES:
            for size in self.weak_study(dim):
                others = megabytes(others_memory(size["report"])) if size["ranks"] > 1 else ""
                sent = [f"{size['messages']:.0f}", f"{size['bytes'] / 1e3:.0f}", f"{size['collectives']:.0f}"]
                problem = [f"{dim}D", size["ranks"], f"{size['unknowns']:,.0f}", f"{size['iterations']:.0f}"]
                row([*problem, megabytes(size["rank_memory"]), others, *sent, f"{size['collective_bytes'] / 1e3:.0f}"])

    def coarse_costs(self, dim: int) -> CoarseCosts:
        cells, solve, setup, replicated, root = [], [], [], [], []
        for boxes in COARSE_MESHES[dim]:
            problem = replace(SHARES[dim], cells=[boxes] * dim, levels=1)
            options = [COARSEST, "--set=solver.tolerance=0.01", "--ranks=2,4", "--repeats=1"]
            two, four = (size["report"] for size in self.study(f"coarse{dim}-{boxes}", problem, *options))
            cells.append(float(two["execution"]["patches"]))
            solve.append(operation(two, "coarse solve"))
            setup.append(two["seconds"]["read"] + two["seconds"]["partition"] + operation(two, "factorise"))
            # A rank's own share halves from two ranks to four, and the rest is on every rank.
            replicated.append(2 * others_memory(four) - others_memory(two))
            root.append(four["execution"]["rank_memory"] - others_memory(four))
        per_cell = (replicated[1] - replicated[0]) / (cells[1] - cells[0])
        laws = [power_law(cells, values) for values in (solve, setup, root)]
        return CoarseCosts(laws[0], laws[1], lambda size: per_cell * size, laws[2])

    def model(self) -> None:
        print("\nA prediction, not a measurement.")
        for dim in SHARES:
            alone = self.study(f"alone{dim}", SHARES[dim], COARSEST, "--ranks=2", "--set=" + self.doubled(dim))[0]
            Model(self.options, alone, self.weak_study(dim)[-1], self.coarse_costs(dim)).print(dim)

    @staticmethod
    def doubled(dim: int) -> str:
        """Two shares, so that a rank's time is taken beside another that uses the same memory."""
        first, *rest = SHARES[dim].cells
        return f"mesh.cells={[2 * first, *rest]}"


@dataclass(frozen=True)
class Model:
    """A weak study on more ranks than were measured."""

    options: argparse.Namespace
    timed: Report
    counted: Report
    coarse: CoarseCosts

    def cells(self, ranks: int) -> float:
        return float(self.counted["report"]["execution"]["patches"] / self.counted["ranks"] * ranks)

    def work(self) -> float:
        """A rank's own part of an iteration, in seconds."""
        return float(self.timed["solve"] / self.timed["iterations"])

    def network(self, ranks: int) -> float:
        """The exchanges, without overlap, and the collectives as trees."""
        steps = self.counted["messages"] + 2 * math.log2(ranks) * self.counted["collectives"]
        return float(steps * self.options.latency + self.counted["bytes"] / self.options.bandwidth)

    def coarse_step(self, ranks: int) -> float:
        """Rank 0 takes a message from each rank, solves, and sends one back."""
        gathered = self.counted["collective_bytes"] / self.counted["ranks"] / self.options.bandwidth
        return float(ranks * (2 * self.options.latency + gathered) + self.coarse.solve(self.cells(ranks)))

    def print(self, dim: int) -> None:
        iterations, own_memory = self.counted["iterations"], others_memory(self.counted["report"])
        own_setup = self.timed["seconds"] - self.timed["solve"]
        ideal = own_setup + iterations * self.work()
        print(f"\n{dim}D: a rank's own work is {1e3 * self.work():.1f} ms per iteration and {ideal:.2f} s in all.")
        step, memory = ["Network, ms", "Coarse solve, ms"], ["Mesh on each rank, MB", "More on rank 0, MB"]
        heading("Ranks", "Coarse cells", *step, "Coarse set-up, s", *memory, "Efficiency")
        for ranks in PREDICTED_RANKS:
            cells, steps = self.cells(ranks), [self.network(ranks), self.coarse_step(ranks)]
            total = ideal + self.coarse.setup(cells) + iterations * sum(steps)
            times = [*(f"{1e3 * seconds:,.2f}" for seconds in steps), f"{self.coarse.setup(cells):,.1f}"]
            sizes = [megabytes(law(cells)) for law in (self.coarse.replicated_memory, self.coarse.root_memory)]
            row([f"{ranks:,}", f"{cells:,.0f}", *times, *sizes, f"{ideal / total:.1%}"])
        limits: dict[str, Callable[[int], bool]] = {
            "the coarse set-up takes as long as all own work": lambda n: self.coarse.setup(self.cells(n)) > ideal,
            "the coarse solve takes as long as a rank's own iteration": lambda n: self.coarse_step(n) > self.work(),
            "the mesh doubles a rank's memory": lambda n: self.coarse.replicated_memory(self.cells(n)) > own_memory,
        }
        print()
        for limit, is_reached in limits.items():
            ranks = next(n for n in (round(1.05**power) for power in range(400)) if is_reached(n))
            print(f"- From about {float(f'{ranks:.2g}'):,.0f} ranks, {limit}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--problems", nargs="*", choices=list(BUILT_IN), default=list(BUILT_IN))
    parser.add_argument("--repeats", type=int, default=5, help="runs of each size of the strong study")
    parser.add_argument("--latency", type=float, default=2e-6, help="of the model's network, in seconds")
    parser.add_argument("--bandwidth", type=float, default=5e9, help="the same for one rank, in bytes per second")
    parser.add_argument("--out", type=Path, help="a folder that keeps the studies; their finished runs are reused")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.out or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for table in options.tables:
            getattr(Bench(options, folder), table)()


if __name__ == "__main__":
    main()

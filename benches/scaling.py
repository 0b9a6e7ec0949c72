"""Runs the strong and weak studies, and prints the tables and the prediction of docs/cluster.md."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from markdown_table import heading, row
from problems import BUILT_IN, Problem
from runs import METHODS, TERRACE, Report, stream_bandwidth

TABLES = ["strong", "ceiling", "weak", "model"]
# One rank's share. Coarse level 0 keeps the coarse cells as the patches, as on any large mesh.
SHARES = {2: replace(BUILT_IN["poisson2d"], cells=[4, 4]), 3: replace(BUILT_IN["poisson3d"], cells=[2, 2, 2])}
COARSEST = "--set=solver.coarse_level=0"
# The boxes per axis of a large coarse mesh, whose cost is measured.
COARSE_BOXES = {2: 724, 3: 36}
PREDICTED_RANKS = [1_000, 3_000, 10_000, 30_000, 100_000]


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f}"


def others_memory(report: Report) -> float:
    """The mean over the ranks but the largest, which has the coarse factor."""
    return float(report["peak_memory"] - report["execution"]["rank_memory"]) / max(int(report["ranks"]) - 1, 1)


def operation(report: Report, name: str) -> float:
    """The seconds of one call."""
    return float(next(op["seconds"] / op["calls"] for op in report["operations"] if op["name"] == name))


def side_by_side(case: Path, copies: int) -> float:
    """The seconds of the slowest of some separate runs on one core each."""
    command = [str(TERRACE), "solve", str(case), "--json", "--threads=1"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(copies)]
    times = [json.loads(run.communicate()[0])["seconds"] for run in runs]
    return float(max(seconds["total"] - seconds["output"] for seconds in times))


@dataclass(frozen=True)
class CoarseCosts:
    """What a coarse mesh was measured to cost. Its factor grows as in nested dissection."""

    dim: int
    cells: float
    mesh_seconds: float
    mesh_bytes: float
    factor_seconds: float
    factor_bytes: float
    solve_seconds: float

    def scaled(self, cells: float) -> "CoarseCosts":
        ratio = cells / self.cells
        work, fill = (ratio**1.5, ratio) if self.dim == 2 else (ratio**2, ratio ** (4 / 3))
        mesh = self.mesh_seconds * ratio, self.mesh_bytes * ratio
        factor = self.factor_seconds * work, self.factor_bytes * fill, self.solve_seconds * fill
        return CoarseCosts(self.dim, cells, *mesh, *factor)

    @property
    def setup(self) -> float:
        return self.mesh_seconds + self.factor_seconds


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
                # Each command adds one run to the study, so that a slow spell of the machine hits all sizes.
                for repeats in range(1, self.options.repeats + 1):
                    common = [f"--set=solver.preconditioner={method}", f"--repeats={repeats}"]
                    self.study(study, BUILT_IN[name], "--ranks=1,2", *common)
                    one, ranks, threads = self.study(study, BUILT_IN[name], "--ranks=1", "--threads=2", *common)
                row([name, method, f"{one['seconds']:.2f}", *(f"{size['speed_up']:.2f}" for size in (ranks, threads))])

    def ceiling(self) -> None:
        """The speed-up of two cores that share nothing but the machine."""
        print(f"\nA stream gains a factor of {stream_bandwidth(2) / stream_bandwidth(1):.2f} from a second core.")
        heading("Problem", "Solver", "Throughput of two separate runs at once, over one")
        case = self.folder / "separate.toml"
        for name in self.options.problems:
            for method in METHODS:
                case.write_text(f'{BUILT_IN[name].case()}solver.preconditioner = "{method}"\n')
                gains = [2 * side_by_side(case, 1) / side_by_side(case, 2) for _ in range(self.options.repeats)]
                row([name, method, f"{statistics.median(gains):.2f}"])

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
        print()
        for dim in SHARES:
            most = ", ".join(f"{self.neighbours(dim, ranks)} of {ranks:,}" for ranks in (64, 4096))
            print(f"- In {dim}D, the most neighbours of a rank are {most} ranks.")

    def neighbours(self, dim: int, ranks: int) -> int:
        """From the partition alone, which needs no ranks."""
        cells = [boxes * round(ranks ** (1 / dim)) for boxes in SHARES[dim].cells]
        case, out = self.folder / "parts.toml", self.folder / "parts.part"
        case.write_text(replace(SHARES[dim], cells=cells, levels=0).case())
        command = [str(TERRACE), "partition", str(case), f"--parts={ranks}", f"--out={out}", "--json"]
        return int(json.loads(subprocess.check_output(command))["neighbours"]["max"])

    def coarse_costs(self, dim: int) -> CoarseCosts:
        def run(boxes: int) -> list[Report]:
            problem = replace(SHARES[dim], cells=[boxes] * dim, levels=1)
            options = [COARSEST, "--set=solver.tolerance=0.01", "--ranks=2,4", "--repeats=1"]
            return [size["report"] for size in self.study(f"coarse{dim}-{boxes}", problem, *options)]

        def replicated(two: Report, four: Report) -> float:
            """A rank's own share halves from two ranks to four, and the rest is on every rank."""
            return 2 * others_memory(four) - others_memory(two)

        two, four = run(COARSE_BOXES[dim])
        return CoarseCosts(
            dim,
            cells=two["execution"]["patches"],
            mesh_seconds=two["seconds"]["read"] + two["seconds"]["partition"],
            mesh_bytes=replicated(two, four) - replicated(*run(4)),
            factor_seconds=operation(two, "factorise"),
            factor_bytes=four["execution"]["rank_memory"] - others_memory(four),
            solve_seconds=operation(two, "coarse solve"),
        )

    def model(self) -> None:
        models = []
        for dim in SHARES:
            alone = self.study(f"alone{dim}", SHARES[dim], COARSEST, "--ranks=1")[0]
            model = Model(self.options, alone, self.weak_study(dim)[-1], self.coarse_costs(dim))
            models.append((f"{dim}D", model, replace(model, extra_levels=2)))
        print("\nA prediction, not a measurement.")
        step, memory = ["Network, ms", "Coarse step, ms"], ["Mesh on each rank, MB", "Factor on rank 0, MB"]
        heading("", "Ranks", *step, "Coarse set-up, s", *memory, "Efficiency", "With 2 more levels")
        for name, model, larger in models:
            for ranks in PREDICTED_RANKS:
                coarse, steps = model.coarse(ranks), [model.network(ranks), model.coarse_step(ranks)]
                times = [*(f"{1e3 * seconds:,.1f}" for seconds in steps), f"{coarse.setup:,.1f}"]
                sizes = [megabytes(coarse.mesh_bytes), megabytes(coarse.factor_bytes)]
                row([name, f"{ranks:,}", *times, *sizes, *(f"{m.efficiency(ranks):.1%}" for m in (model, larger))])
        limits = ["coarse step equals that", "coarse set-up equals all own work", "mesh equals own memory"]
        heading("", "Unknowns per rank", "Own work per iteration, ms", *(f"Ranks where the {x}" for x in limits))
        for name, *both in models:
            for model in both:
                own = [f"{model.timed['unknowns'] * model.growth / 1e6:.2g} million", f"{1e3 * model.work:.1f}"]
                row([name, *own, *(f"{float(f'{ranks:.2g}'):,.0f}" for ranks in model.limits())])


@dataclass(frozen=True)
class Model:
    """A weak study on more ranks than were measured."""

    options: argparse.Namespace
    timed: Report
    counted: Report
    measured_coarse: CoarseCosts
    extra_levels: int = 0

    @property
    def growth(self) -> float:
        return float(2 ** (self.measured_coarse.dim * self.extra_levels))

    @property
    def work(self) -> float:
        """A rank's own part of an iteration, in seconds."""
        return float(self.growth * self.timed["solve"] / self.timed["iterations"])

    @property
    def ideal(self) -> float:
        own_setup = self.growth * (self.timed["seconds"] - self.timed["solve"])
        return float(own_setup + self.counted["iterations"] * self.work)

    def coarse(self, ranks: int) -> CoarseCosts:
        cells_per_rank = self.counted["report"]["execution"]["patches"] / self.counted["ranks"]
        return self.measured_coarse.scaled(ranks * cells_per_rank)

    def network(self, ranks: int) -> float:
        """The exchanges, without overlap, and the collectives as trees."""
        steps = self.counted["messages"] + 2 * math.log2(ranks) * self.counted["collectives"]
        surface = self.counted["bytes"] * self.growth / 2**self.extra_levels
        return float(steps * self.options.latency + surface / self.options.bandwidth)

    def coarse_step(self, ranks: int) -> float:
        """Rank 0 takes a message from each rank, solves, and sends one back."""
        transfer = self.counted["collective_bytes"] / self.counted["ranks"] / self.options.bandwidth
        return float(ranks * (2 * self.options.latency + transfer) + self.coarse(ranks).solve_seconds)

    def efficiency(self, ranks: int) -> float:
        iterating = self.counted["iterations"] * (self.network(ranks) + self.coarse_step(ranks))
        return float(self.ideal / (self.ideal + self.coarse(ranks).setup + iterating))

    def limits(self) -> list[int]:
        own_memory = self.growth * self.timed["rank_memory"]
        conditions: list[Callable[[int], bool]] = [
            lambda ranks: self.coarse_step(ranks) > self.work,
            lambda ranks: self.coarse(ranks).setup > self.ideal,
            lambda ranks: self.coarse(ranks).mesh_bytes > own_memory,
        ]
        candidates = [round(1.02**power) for power in range(1200)]
        return [next(filter(is_reached, candidates)) for is_reached in conditions]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--problems", nargs="*", choices=list(BUILT_IN), default=list(BUILT_IN))
    parser.add_argument("--repeats", type=int, default=9, help="runs of each size of the strong study")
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

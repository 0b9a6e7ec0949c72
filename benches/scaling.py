"""Runs the strong and weak studies, and prints the tables and the prediction of docs/cluster.md."""

import argparse
import json
import statistics
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from markdown_table import heading, row
from network import Network
from prediction import AlgebraicCosts, Prediction
from problems import BUILT_IN, Problem
from runs import METHODS, TERRACE, Report, Terrace, stream_bandwidth

TABLES = ["strong", "weak", "model"]
# One rank's share of about a million unknowns, in 2D and in 3D.
SHARES = {2: replace(BUILT_IN["poisson2d"], cells=[4, 4]), 3: replace(BUILT_IN["poisson3d"], cells=[3, 3, 3])}
# The share of a weak study on a large coarse mesh, which every part of a run must then spread over the ranks.
SHALLOW_SHARE = replace(BUILT_IN["poisson3d"], cells=[12, 12, 12], levels=2)
# A coarse level of some ten thousand rows, whose algebraic levels are timed.
LARGE_COARSE = {2: replace(SHARES[2], cells=[128, 128], levels=4), 3: replace(SHARES[3], cells=[24] * 3, levels=3)}
MULTIGRID = "solver.preconditioner=multigrid"
COUNTED_RANKS = 64
PREDICTED_RANKS = [1_000, 10_000, 100_000]


def grown(share: Problem, ranks: int) -> Problem:
    return replace(share, cells=[boxes * round(ranks ** (1 / len(share.cells))) for boxes in share.cells])


def working_seconds(report: Report) -> float:
    return float(report["seconds"]["total"] - report["seconds"]["output"])


def slowest(*commands: list[str]) -> float:
    """Of runs that start at once."""
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    return max(working_seconds(json.loads(run.communicate()[0])) for run in runs)


def time_each_way(case: Path) -> list[float]:
    """The seconds for one solution: on one core, on two ranks, on two threads, and from two runs side by side."""
    solve = [str(TERRACE), "solve", str(case), "--json"]
    alone = [*solve, "--threads=1"]
    on_ranks, on_threads = ["mpirun", "-n", "2", *alone], [*solve, "--threads=2"]
    return [slowest(alone), slowest(on_ranks), slowest(on_threads), slowest(alone, alone) / 2]


class Bench:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder

    def case(self, problem: Problem, *lines: str) -> Path:
        case = self.folder / "case.toml"
        case.write_text(problem.case() + "\n".join(lines))
        return case

    def solve(self, problem: Problem, ranks: int, *changes: str) -> Report:
        return Terrace(TERRACE, ranks).solve(self.case(problem), MULTIGRID, *changes)

    def median_run(self, problem: Problem, *changes: str) -> Report:
        runs = [self.solve(problem, 1, *changes) for _ in range(self.options.repeats)]
        return sorted(runs, key=working_seconds)[len(runs) // 2]

    def strong(self) -> None:
        print(f"\nA stream gains a factor of {stream_bandwidth(2) / stream_bandwidth(1):.2f} from a second core.")
        speed_ups = ["Speed-up on 2 ranks", "On 2 threads", "Of two separate runs"]
        heading("Problem", "Solver", "Seconds on 1 core", *speed_ups)
        for name in self.options.problems:
            for method in METHODS:
                case = self.case(BUILT_IN[name], f'solver.preconditioner = "{method}"')
                # The ways take turns, so that a slow spell of the machine hits them all.
                rounds = [time_each_way(case) for _ in range(self.options.repeats)]
                one, *others = (statistics.median(times) for times in zip(*rounds, strict=True))
                row([name, method, f"{one:.2f}", *(f"{one / seconds:.2f}" for seconds in others)])

    def weak(self) -> None:
        traffic = ["Messages", "kB", "Collectives", "Their kB"]
        heading("Boxes per rank, levels", "Ranks", "Unknowns", "Iterations", "MB on the largest rank", *traffic)
        for share in [SHARES[2], SHARES[3], SHALLOW_SHARE]:
            for ranks in [2 ** len(share.cells), COUNTED_RANKS]:
                report = self.solve(grown(share, ranks), ranks)
                idle = self.solve(replace(share, cells=[6] * len(share.cells), levels=0), ranks)
                memory = report["execution"]["rank_memory"] - idle["execution"]["rank_memory"]
                sent = report["execution"]["traffic_per_iteration"]
                counts = [sent["messages"], sent["bytes"] / 1e3, sent["collectives"], sent["collective_bytes"] / 1e3]
                name = f"{' x '.join(map(str, share.cells))}, {share.levels}"
                sizes = [report["unknowns"], report["iterations"], memory / 1e6, *counts]
                row([name, ranks, *(f"{size:,.0f}" for size in sizes)])

    def prediction(self, share: Problem) -> Prediction:
        dim = len(share.cells)
        network = Network(self.options.latency, self.options.overhead, self.options.bandwidth)
        counted = self.solve(grown(share, COUNTED_RANKS), COUNTED_RANKS, "solver.algebraic_level=none")
        # The coarse level of a large run is that of the patches, and has a row for every dim! of them.
        coarse_rows = counted["execution"]["patches"] / COUNTED_RANKS / (2 if dim == 2 else 6)
        algebraic = AlgebraicCosts.of(self.median_run(LARGE_COARSE[dim], "solver.algebraic_level=0"))
        return Prediction(network, dim, self.median_run(share), counted, coarse_rows, algebraic)

    def model(self) -> None:
        predictions = {f"{dim}D": self.prediction(share) for dim, share in SHARES.items()}
        print("\nA prediction, not a measurement. Times are in milliseconds.")
        heading("", "Ranks", *predictions["2D"].terms(COUNTED_RANKS), "Efficiency")
        for name, prediction in predictions.items():
            for ranks in PREDICTED_RANKS:
                terms = (f"{1e3 * seconds:.1f}" for seconds in prediction.terms(ranks).values())
                row([name, f"{ranks:,}", *terms, f"{prediction.efficiency(ranks):.0%}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--problems", nargs="*", choices=list(BUILT_IN), default=list(BUILT_IN))
    parser.add_argument("--repeats", type=int, default=9, help="runs for each time")
    parser.add_argument("--latency", type=float, default=2e-6, help="of the model's network, in seconds")
    parser.add_argument("--overhead", type=float, default=5e-7, help="a rank's seconds for each message on it")
    parser.add_argument("--bandwidth", type=float, default=5e9, help="its rate for one rank, in bytes per second")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for table in options.tables:
            getattr(Bench(options, Path(scratch)), table)()


if __name__ == "__main__":
    main()

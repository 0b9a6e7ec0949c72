"""Runs Terrace and BoomerAMG in turn, and prints the tables of docs/performance.md."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from problems import BUILT_IN, Problem, find

HERE = Path(__file__).resolve().parent
TERRACE = HERE.parent / "target/release/terrace"
METHODS = ["multigrid", "bpx"]
TABLES = ["speed", "bandwidth", "sizes", "messages"]
Report = dict[str, Any]


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def stream_bandwidth(threads: int) -> float:
    """In GB/s."""
    command = ["cargo", "bench", "--quiet", "--bench", "stream", "--", str(threads)]
    return float(subprocess.check_output(command, cwd=HERE))


def heading(*names: str) -> None:
    print()
    row(names)
    row(["---"] * len(names))


def seconds(report: Report) -> float:
    return float(report["seconds"]["setup"] + report["seconds"]["solve"])


def bytes_per_unknown(report: Report) -> str:
    return f"{report['peak_memory'] / report['unknowns']:.0f}"


def run(problem: Problem, method: str, ranks: int) -> Report:
    """The report, with the time of the whole process as `process`."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(f'{problem.case()}solver.preconditioner = "{method}"\n')
        command = ["mpirun", "-n", str(ranks), str(TERRACE), "solve", str(case), "--json", "--profile", "--threads=1"]
        start = time.perf_counter()
        report = json.loads(subprocess.check_output(command))
        return dict(report, process=time.perf_counter() - start)


class Bench:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.mpirun = ["mpirun", "-n", str(options.ranks)]

    def terrace(self, problem: Problem, method: str) -> Report:
        """The run with the median time."""
        reports = [run(problem, method, self.options.ranks) for _ in range(self.options.repeats)]
        return dict(sorted(reports, key=seconds)[len(reports) // 2])

    def peer(self, name: str) -> Report:
        """The peer's fastest setting."""
        output = subprocess.check_output([*self.mpirun, sys.executable, self.options.peer, name], text=True)
        results = [json.loads(line) for line in output.splitlines()]
        reports = [result | {"seconds": result} for result in results if result["converged"]]
        return dict(min(reports, key=seconds))

    def speed(self) -> None:
        heading("Problem", "Solver", "Iterations", "Seconds", "Speed-up", "Whole process", "Bytes per unknown")
        for name in self.options.problems + self.options.spe10:
            peer, label = self.peer(name), Path(name).stem
            row([label, f"BoomerAMG, {peer['setting']}", peer["iterations"], f"{seconds(peer):.2f}", "", "", ""])
            for method in [*METHODS, "dd"]:
                ours = self.terrace(find(name), method)
                if abs(ours["integral"] / peer["integral"] - 1) > 1e-6:
                    raise SystemExit(f"{name}: the integrals differ: {ours['integral']}, {peer['integral']}")
                times = [f"{seconds(ours):.2f}", f"**{seconds(peer) / seconds(ours):.1f}**", f"{ours['process']:.2f}"]
                row(["", method, ours["iterations"], *times, bytes_per_unknown(ours)])

    def bandwidth(self) -> None:
        stream = stream_bandwidth(self.options.ranks)
        print(f"\nStream bandwidth: {stream} GB/s.")
        heading("Problem", "Solver", "Pass on the finest level", "GB/s", "Share of stream")
        for name in ["poisson2d", "smooth3d"]:
            for method in METHODS:
                passes = [op for op in self.terrace(find(name), method)["operations"] if op["bytes"]]
                for operation in (op for op in passes if op["level"] == find(name).levels):
                    speed = operation["bytes"] / operation["seconds"] / 1e9
                    row([name, method, operation["name"], f"{speed:.1f}", f"{speed / stream:.0%}"])

    def sizes(self) -> None:
        heading("Problem", "Unknowns", "Solver", "Iterations", "Seconds", "ns per unknown", "Bytes per unknown")
        for name in ["poisson2d", "smooth2d"]:
            for cells, levels in [(8, 8), (8, 9), (8, 10), (12, 10)][: 4 if self.options.largest else 3]:
                for method in METHODS:
                    ours = self.terrace(replace(find(name), cells=[cells] * 2, levels=levels), method)
                    times = [f"{seconds(ours):.2f}", f"{seconds(ours) / ours['unknowns'] * 1e9:.0f}"]
                    row([name, f"{ours['unknowns']:,}", method, ours["iterations"], *times, bytes_per_unknown(ours)])

    def messages(self) -> None:
        """These are counts, so there may be more ranks than cores."""
        heading("Problem", "Solver", "Iterations", "Messages per iteration", "kB per iteration", "Collectives per iteration")
        for name in ["poisson2d", "islands2d", "poisson3d"]:
            for method in [*METHODS, "dd"]:
                ours = run(find(name), method, 16)
                each = ours["execution"]["traffic_per_iteration"]
                counts = [each["messages"], each["bytes"] / 1e3, each["collectives"]]
                row([name, method, ours["iterations"], *(f"{count:.0f}" for count in counts)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    parser.add_argument("--problems", nargs="*", choices=list(BUILT_IN), default=list(BUILT_IN))
    parser.add_argument("--spe10", nargs="+", default=[], metavar="FILE", help="layers of SPE10 to add")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=5, help="runs of Terrace, of which the median counts")
    parser.add_argument("--largest", action="store_true", help="add 151 million unknowns, which take 14 GB")
    parser.add_argument("--peer", default=str(HERE / "boomeramg.py"), help="another script like boomeramg.py")
    options = parser.parse_args()
    for table in options.tables:
        getattr(Bench(options), table)()


if __name__ == "__main__":
    main()

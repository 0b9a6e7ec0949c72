"""The table that compares two builds of Terrace on the box problems."""

import statistics
from collections.abc import Callable
from operator import itemgetter
from pathlib import Path

from markdown_table import heading, row
from problems import Problem, find
from runs import BOX_METHODS, Report, Terrace, seconds

COSTS: dict[str, Callable[[Report], float]] = {
    "Set-up and solve": seconds,
    "Whole process": itemgetter("process"),
    "Peak memory": itemgetter("peak_memory"),
}


def alternate(builds: list[Terrace], problem: Problem, method: str, repeats: int) -> list[list[Report]]:
    """Each build's reports. The builds take turns, and turns to go first, so that a slow spell hits all alike."""
    reports: list[list[Report]] = [[] for _ in builds]
    turns = list(zip(builds, reports, strict=True))
    for _ in range(repeats):
        for build, own in turns:
            own.append(build.solve_box(problem, method))
        turns.reverse()
    return reports


def median(cost: Callable[[Report], float], reports: list[Report]) -> float:
    return statistics.median(map(cost, reports))


def print_table(terrace: Terrace, baseline: Terrace, problems: list[str], repeats: int) -> None:
    print("\nA ratio is this build's median over the baseline's, so below 1 is better.")
    ratio_names = [f"{name}, ratio" for name in COSTS]
    heading("Problem", "Solver", "Iterations", "Baseline's iterations", "Seconds", "Baseline's seconds", *ratio_names)
    for name in problems:
        for method in BOX_METHODS:
            ours, theirs = alternate([terrace, baseline], find(name), method, repeats)
            iterations = [reports[0]["iterations"] for reports in (ours, theirs)]
            times = [f"{median(seconds, reports):.3f}" for reports in (ours, theirs)]
            ratios = [f"{median(cost, ours) / median(cost, theirs):.3f}" for cost in COSTS.values()]
            row([Path(name).stem, method, *iterations, *times, *ratios])

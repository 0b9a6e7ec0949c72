"""Times CG with hypre's BoomerAMG, through PETSc, on one benchmark problem.

Usage: mpirun -n N /usr/bin/python3 boomeramg.py PROBLEM. It prints a line of JSON for each setting.
The matrix is assembled here, untimed, so the integral is also an independent check of Terrace.
Its nodes are in lexicographic order and it stores no zeros, which is what suits the peer best.
"""

import json
import math
import os
import sys
import time
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from problems import Problem, find
from scipy import sparse

LOW_COMPLEXITY = {
    "coarsen_type": "HMIS",
    "interp_type": "ext+i",
    "P_max": "4",
    "relax_type_down": "SOR/Jacobi",
    "relax_type_up": "backward-SOR/Jacobi",
    "no_CF": "true",
}
SETTINGS = {"default": {}, "hmis": LOW_COMPLEXITY, "aggressive": LOW_COMPLEXITY | {"agg_nl": "1"}}


def load_petsc() -> Any:
    """Debian installs petsc4py where Python does not look."""
    if "PETSC_DIR" not in os.environ:
        os.environ["PETSC_DIR"] = str(max(Path("/usr/lib/petscdir").glob("petsc*/*-real")))
    sys.path.append(os.environ["PETSC_DIR"] + "/lib/python3/dist-packages")
    from petsc4py import PETSc

    return PETSc


def stiffness(problem: Problem) -> tuple[Any, float]:
    """The matrix of the free nodes, and the load of each.

    A Kuhn simplex is a path across its box, and its energy is a sum over the steps of that path.
    """
    boxes = np.array(problem.cells) << problem.levels
    dim, step = len(boxes), np.array(problem.size) / boxes
    nodes = np.arange(math.prod(boxes + 1), dtype=np.int32).reshape(boxes + 1)
    strides = np.array(nodes.strides) // nodes.itemsize
    corners = nodes[(slice(-1),) * dim].ravel()
    positions = np.unravel_index(corners, nodes.shape)
    conductance = np.zeros((dim, nodes.size))
    for path in permutations(range(dim)):
        centroids = [(positions[a] + 1 - (path.index(a) + 1) / (dim + 1)) * step[a] for a in range(dim)]
        weighted_volume = problem.coefficient(centroids) * step.prod() / math.factorial(dim)
        start = corners
        for axis in path:
            conductance[axis, start] += weighted_volume / step[axis] ** 2
            start = start + strides[axis]
    upper = sparse.diags([weights[:-stride] for weights, stride in zip(conductance, strides)], strides)
    edges = (upper + upper.T).tocsr()
    free = nodes[(slice(1, -1),) * dim].ravel()
    matrix = (sparse.diags(edges @ np.ones(nodes.size)) - edges).tocsr()[free][:, free]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix, float(step.prod())


def main() -> None:
    petsc = load_petsc()
    world = petsc.COMM_WORLD
    whole, load = stiffness(find(sys.argv[1]))
    bounds = np.linspace(0, whole.shape[0], world.size + 1).astype(int)
    own = whole[bounds[world.rank] : bounds[world.rank + 1]]
    matrix = petsc.Mat().createAIJ([own.shape, own.shape], csr=(own.indptr, own.indices, own.data))
    solution, right_side = matrix.createVecs()
    right_side.set(load)
    for name, setting in SETTINGS.items():
        options = petsc.Options(f"{name}_")
        common = {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_rtol": "1e-8", "pc_type": "hypre"}
        for key, value in (common | {f"pc_hypre_boomeramg_{k}": v for k, v in setting.items()}).items():
            options[key] = value
        solver = petsc.KSP().create()
        solver.setOptionsPrefix(f"{name}_")
        solver.setOperators(matrix)
        solver.setFromOptions()
        world.barrier()
        moments = [time.perf_counter()]
        solver.setUp()
        moments.append(time.perf_counter())
        solver.solve(right_side, solution)
        moments.append(time.perf_counter())
        setup, solve = np.diff(moments)
        result = {"setting": name, "iterations": solver.its, "converged": solver.reason > 0}
        result |= {"setup": setup, "solve": solve, "integral": right_side.dot(solution)}
        petsc.Sys.Print(json.dumps(result))
        solver.destroy()


if __name__ == "__main__":
    main()

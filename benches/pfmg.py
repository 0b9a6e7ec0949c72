"""Times hypre's CG with its structured multigrid, PFMG, on one box problem.

Usage: mpirun -n N /usr/bin/python3 pfmg.py PROBLEM. It prints a line of JSON for each setting.
The matrix is assembled untimed, and stored as half of a symmetric stencil of 5 or 7 points.
"""

import json
import math
import sys
import time
from ctypes import c_double, c_int
from typing import Any

import numpy as np
from assembly import free_shape, stiffness
from hypre_struct import HYPRE, WORLD, Object, Slab
from mpi4py import MPI
from problems import Array, Problem, find

TOLERANCE = 1e-8
MAX_ITERATIONS = 100
WEIGHTED_JACOBI = 1
SYMMETRIC_RED_BLACK = 2
GALERKIN = 0
NON_GALERKIN = 1
SETTINGS = {
    "Jacobi": {"RelaxType": WEIGHTED_JACOBI, "RAPType": GALERKIN},
    # Two colours suffice only while the coarse stencils keep to 5 or 7 points, which Galerkin products do not.
    "red-black": {"RelaxType": SYMMETRIC_RED_BLACK, "RAPType": NON_GALERKIN},
}


def lower_bands(matrix: Any, shape: list[int]) -> dict[tuple[int, ...], Array]:
    """The diagonal, and each node's entry for the node before it along each axis."""
    axes = range(len(shape))
    bands = {(0,) * len(shape): matrix.diagonal()}
    for axis in reversed(axes):
        stride = math.prod(shape[axis + 1 :])
        offset = tuple(-1 if other == axis else 0 for other in axes)
        bands[offset] = np.pad(matrix.diagonal(-stride), (stride, 0))
    return bands


def v_cycle(setting: dict[str, int]) -> Object:
    """One cycle from zero, with no test of convergence, as a preconditioner must be."""
    cycle = Object("PFMG", WORLD)
    cycle.call("SetMaxIter", 1)
    cycle.call("SetTol", c_double(0))
    cycle.call("SetZeroGuess")
    for key, value in setting.items():
        cycle.call(f"Set{key}", value)
    return cycle


def conjugate_gradients(cycle: Object) -> Object:
    """It stops on the preconditioned norm, as Terrace does."""
    solver = Object("PCG", WORLD)
    solver.call("SetTol", c_double(TOLERANCE))
    solver.call("SetMaxIter", MAX_ITERATIONS)
    solver.call("SetPrecond", HYPRE.HYPRE_StructPFMGSolve, HYPRE.HYPRE_StructPFMGSetup, cycle.handle)
    return solver


def outcome(solver: Object) -> dict[str, object]:
    """A breakdown ends the iteration early too, so the count alone does not show convergence."""
    residual = solver.get("FinalRelativeResidualNorm", c_double)
    return {"iterations": solver.get("NumIterations", c_int), "converged": 0 <= residual <= TOLERANCE}


class System:
    def __init__(self, problem: Problem) -> None:
        matrix, load = stiffness(problem)
        self.slab = Slab(free_shape(problem))
        self.matrix = self.slab.symmetric_matrix(lower_bands(matrix, self.slab.shape))
        self.load = self.slab.constant_vector(load)
        self.volume_per_node = load

    def time(self, solver: Object, solution: Object) -> dict[str, float]:
        operands = [self.matrix.handle, self.load.handle, solution.handle]
        MPI.COMM_WORLD.barrier()
        start = time.perf_counter()
        solver.call("Setup", *operands)
        set_up = time.perf_counter()
        solver.call("Solve", *operands)
        return {"setup": set_up - start, "solve": time.perf_counter() - set_up}

    def solve(self, setting: dict[str, int]) -> dict[str, object]:
        cycle = v_cycle(setting)
        solver = conjugate_gradients(cycle)
        solution = self.slab.constant_vector(0)
        times = self.time(solver, solution)
        result = {**outcome(solver), **times, "integral": self.volume_per_node * self.slab.total(solution)}
        for finished in (solver, cycle, solution):
            finished.call("Destroy")
        return result


def main() -> None:
    system = System(find(sys.argv[1]))
    for name, setting in SETTINGS.items():
        result = system.solve(setting)
        if MPI.COMM_WORLD.rank == 0:
            print(json.dumps({"setting": name, **result}))


if __name__ == "__main__":
    main()

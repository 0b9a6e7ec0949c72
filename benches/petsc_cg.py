"""Times PETSc's CG with hypre's BoomerAMG on a matrix that every rank holds."""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from problems import Array

Setting = dict[str, str]

CG = {"ksp_type": "cg", "ksp_norm_type": "natural", "ksp_rtol": "1e-8", "ksp_max_it": "300", "pc_type": "hypre"}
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


class System:
    """A linear system whose rows are dealt out to the ranks in equal blocks."""

    def __init__(self, matrix: Any, load: Array) -> None:
        self.petsc = load_petsc()
        self.world = self.petsc.COMM_WORLD
        bounds = np.linspace(0, len(load), self.world.size + 1).astype(int)
        rows = slice(bounds[self.world.rank], bounds[self.world.rank + 1])
        own = matrix[rows]
        self.matrix = self.petsc.Mat().createAIJ([own.shape, own.shape], csr=(own.indptr, own.indices, own.data))
        self.solution = self.matrix.createVecRight()
        self.load = self.matrix.createVecLeft()
        self.load.setArray(load[rows])

    def solver(self, name: str, setting: Setting) -> Any:
        # PETSc's options are global, so without a prefix one setting would leak into the next.
        options = self.petsc.Options(f"{name}_")
        for key, value in (CG | {f"pc_hypre_boomeramg_{k}": v for k, v in setting.items()}).items():
            options[key] = value
        solver = self.petsc.KSP().create()
        solver.setOptionsPrefix(f"{name}_")
        solver.setOperators(self.matrix)
        solver.setFromOptions()
        return solver

    def time(self, solver: Any) -> dict[str, float]:
        self.world.barrier()
        start = time.perf_counter()
        solver.setUp()
        set_up = time.perf_counter()
        solver.solve(self.load, self.solution)
        return {"setup": set_up - start, "solve": time.perf_counter() - set_up}

    def measures(self) -> dict[str, float]:
        """The product of load and solution is the integral of u where the source is 1."""
        _, least = self.solution.min()
        _, greatest = self.solution.max()
        return {"integral": self.load.dot(self.solution), "min": least, "max": greatest}

    def print_results(self, settings: dict[str, Setting]) -> None:
        """Solves with each setting, and prints a line of JSON for it."""
        for name, setting in settings.items():
            solver = self.solver(name, setting)
            times = self.time(solver)
            outcome = {"setting": name, "iterations": solver.its, "converged": solver.reason > 0}
            self.petsc.Sys.Print(json.dumps(outcome | times | self.measures()))
            solver.destroy()

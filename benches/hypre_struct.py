"""The part of hypre's structured interface that PFMG needs, through ctypes, since hypre has no Python binding.

It assumes hypre's default build, with 32-bit integers and double precision.
"""

import ctypes
import ctypes.util
from collections.abc import Sequence
from typing import Any

import numpy as np
from mpi4py import MPI
from problems import Array

NOT_CONVERGED = 256
"""HYPRE_ERROR_CONV, a bit of the error flag."""


def load_hypre() -> ctypes.CDLL:
    name = ctypes.util.find_library("HYPRE")
    if name is None:
        raise SystemExit("hypre's library is missing: run scripts/install-packages peer")
    library = ctypes.CDLL(name, mode=ctypes.RTLD_GLOBAL)
    library.HYPRE_Init()
    return library


HYPRE = load_hypre()
WORLD = ctypes.c_void_p(MPI._handleof(MPI.COMM_WORLD))


def integers(values: Sequence[int]) -> Any:
    return (ctypes.c_int * len(values))(*values)


def invoke(function: str, *arguments: object) -> None:
    """Calls HYPRE_Struct`function`. Failing to converge is a result, which the caller reads from the residual."""
    errors = HYPRE[f"HYPRE_Struct{function}"](*arguments)
    if errors & ~NOT_CONVERGED:
        raise RuntimeError(f"HYPRE_Struct{function} failed with the error flag {errors}")
    if errors:
        # The flag is global, and stays set until it is cleared.
        HYPRE.HYPRE_ClearAllErrors()


class Object:
    """An object of hypre: `Object("Grid", ...).call("Assemble")` calls HYPRE_StructGridAssemble on it."""

    def __init__(self, kind: str, *arguments: object) -> None:
        self.kind = kind
        self.handle = ctypes.c_void_p()
        invoke(f"{kind}Create", *arguments, ctypes.byref(self.handle))

    def call(self, method: str, *arguments: object) -> None:
        invoke(self.kind + method, self.handle, *arguments)

    def get(self, name: str, result_type: Any) -> Any:
        result = result_type()
        self.call(f"Get{name}", ctypes.byref(result))
        return result.value


class Slab:
    """This rank's share of a box of nodes, cut across its first axis.

    Axes are in NumPy's order, with the last one running fastest. hypre lists them the other way round.
    """

    def __init__(self, shape: list[int]) -> None:
        ranks = MPI.COMM_WORLD.size
        rank = MPI.COMM_WORLD.rank
        self.shape = shape
        self.planes = slice(shape[0] * rank // ranks, shape[0] * (rank + 1) // ranks)
        lowest = [self.planes.start] + [0] * (len(shape) - 1)
        highest = [end - 1 for end in [self.planes.stop, *shape[1:]]]
        self.corners = [integers(corner[::-1]) for corner in (lowest, highest)]
        self.grid = Object("Grid", WORLD, len(shape))
        self.grid.call("SetExtents", *self.corners)
        self.grid.call("Assemble")

    def symmetric_matrix(self, bands: dict[tuple[int, ...], Array]) -> Object:
        """`bands` has half of the stencil: for each offset, the entry of every node of the whole box."""
        stencil = Object("Stencil", len(self.shape), len(bands))
        for entry, offset in enumerate(bands):
            stencil.call("SetElement", entry, integers(offset[::-1]))
        matrix = Object("Matrix", WORLD, self.grid.handle, stencil.handle)
        matrix.call("SetSymmetric", 1)
        matrix.call("Initialize")
        for entry, band in enumerate(bands.values()):
            own = np.ascontiguousarray(band.reshape(self.shape)[self.planes])
            matrix.call("SetBoxValues", *self.corners, 1, integers([entry]), own.ctypes)
        matrix.call("Assemble")
        return matrix

    def constant_vector(self, value: float) -> Object:
        vector = Object("Vector", WORLD, self.grid.handle)
        vector.call("Initialize")
        vector.call("SetConstantValues", ctypes.c_double(value))
        vector.call("Assemble")
        return vector

    def total(self, vector: Object) -> float:
        """The sum of the entries on all ranks."""
        own = np.empty([self.planes.stop - self.planes.start, *self.shape[1:]])
        vector.call("GetBoxValues", *self.corners, own.ctypes)
        return float(MPI.COMM_WORLD.allreduce(own.sum()))

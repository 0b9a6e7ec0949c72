"""The benchmark problems: -div(w grad u) = 1 on a box, with u = 0 on its boundary."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    cells: list[int]
    size: list[float]
    levels: int
    field: str
    """The coefficient as a case file gives it."""
    coefficient: Callable[[list[Array]], Array]
    """The same for the peer, from the coordinates of points."""

    def case(self) -> str:
        return (
            f'mesh = {{ shape = "box", cells = {self.cells}, size = {self.size}, levels = {self.levels} }}\n'
            f"equation = {{ diffusion = {self.field}, source = 1 }}\n"
            "boundary.all.dirichlet = 0\n"
        )


def constant(point: list[Array]) -> Array:
    return np.ones_like(point[0])


def smooth(point: list[Array]) -> Array:
    along_z = np.cos(3 * point[2]) if len(point) == 3 else 1.0
    return np.asarray(10 ** (3 * np.sin(7 * point[0]) * np.cos(5 * point[1]) * along_z))


def islands(point: list[Array]) -> Array:
    height = np.sin(13 * np.pi * point[0]) ** 2 * np.sin(11 * np.pi * point[1]) ** 2
    return np.asarray(np.where(height > 0.4, 1e6, 1.0))


SQUARE = ([8, 8], [1.0, 1.0], 8)
CUBE = ([4, 4, 4], [1.0, 1.0, 1.0], 5)
BUILT_IN = {
    "poisson2d": Problem(*SQUARE, "1", constant),
    "smooth2d": Problem(*SQUARE, '"10^(3*sin(7*x)*cos(5*y))"', smooth),
    "islands2d": Problem(*SQUARE, '"if(sin(13*pi*x)^2*sin(11*pi*y)^2 > 0.4, 1e6, 1)"', islands),
    "poisson3d": Problem(*CUBE, "1", constant),
    "smooth3d": Problem(*CUBE, '"10^(3*sin(7*x)*cos(5*y)*cos(3*z))"', smooth),
}


def find(name: str) -> Problem:
    """A built-in problem, or a layer of SPE10 by the path of its 220 rows of 60 permeabilities."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    path = Path(name).resolve()
    if not path.is_file():
        raise SystemExit(f"{name} is neither a file nor one of {', '.join(BUILT_IN)}")
    rows = np.loadtxt(path)

    def permeability(point: list[Array]) -> Array:
        return np.asarray(rows[(point[1] // 10).astype(int), (point[0] // 20).astype(int)])

    return Problem([60, 220], [1200.0, 2200.0], 4, f"{{ grid = '{path}', shape = [60, 220] }}", permeability)

"""Keeps the system of `output.matrix` in a NumPy file, which is quick to read and in the order that suits a peer."""

from pathlib import Path
from typing import Any

import numpy as np
from problems import Array
from scipy import sparse
from scipy.sparse import csgraph


def entries(path: Path) -> Array:
    """The lines of a Matrix Market file that follow its sizes. Debian's SciPy would parse them in slow Python."""
    with path.open() as file:
        while file.readline().startswith("%"):
            pass
        return np.loadtxt(file, ndmin=2)


def symmetric_matrix(path: Path, size: int) -> Any:
    rows, columns, values = entries(path).T
    positions = (rows.astype(np.int32) - 1, columns.astype(np.int32) - 1)
    lower = sparse.coo_matrix((values, positions), shape=(size, size))
    matrix = (lower + sparse.tril(lower, k=-1).T).tocsr()
    matrix.eliminate_zeros()
    return matrix


def convert(stem: Path, destination: Path) -> None:
    """Reverse Cuthill-McKee order keeps neighbours close in memory, and makes a block of rows a compact subdomain."""
    load = entries(Path(f"{stem}.b.mtx")).ravel()
    matrix = symmetric_matrix(Path(f"{stem}.A.mtx"), len(load))
    order = csgraph.reverse_cuthill_mckee(matrix, symmetric_mode=True)
    ordered = matrix[order][:, order].sorted_indices()
    draft = destination.with_suffix(".draft.npz")
    np.savez(draft, values=ordered.data, columns=ordered.indices, starts=ordered.indptr, load=load[order])
    draft.replace(destination)


def read(path: Path) -> tuple[Any, Array]:
    """The matrix and the load."""
    with np.load(path) as arrays:
        load = arrays["load"]
        matrix = sparse.csr_matrix((arrays["values"], arrays["columns"], arrays["starts"]), shape=(len(load),) * 2)
    return matrix, load


def unknowns(path: Path) -> int:
    with np.load(path) as arrays:
        return len(arrays["load"])

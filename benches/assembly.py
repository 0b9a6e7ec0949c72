"""Assembles a box problem for the peers, without Terrace, so that their integrals are an independent check of it."""

import math
from itertools import permutations
from typing import Any

import numpy as np
from problems import Problem
from scipy import sparse


def free_shape(problem: Problem) -> list[int]:
    """The free nodes along each axis. The last axis runs fastest in the matrix."""
    return [(cells << problem.levels) - 1 for cells in problem.cells]


def stiffness(problem: Problem) -> tuple[Any, float]:
    """The matrix of the free nodes, and the load of each.

    A Kuhn simplex is a path across its box, and its energy is a sum over the steps of that path.
    """
    boxes = np.array(problem.cells) << problem.levels
    dim = len(boxes)
    step = np.array(problem.size) / boxes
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

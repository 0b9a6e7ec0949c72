"""Times CG with hypre's BoomerAMG, through PETSc, on one box problem.

Usage: mpirun -n N /usr/bin/python3 boomeramg.py PROBLEM. It prints a line of JSON for each setting.
The matrix is assembled untimed. Its nodes are in lexicographic order and it stores no zeros, which suits the peer best.
"""

import sys

import numpy as np
from assembly import stiffness
from petsc_cg import SETTINGS, System
from problems import find


def main() -> None:
    matrix, load = stiffness(find(sys.argv[1]))
    System(matrix, np.full(matrix.shape[0], load)).print_results(SETTINGS)


if __name__ == "__main__":
    main()

"""Times CG with hypre's BoomerAMG, through PETSc, on a system that Terrace exported.

Usage: mpirun -n N /usr/bin/python3 exported.py SYSTEM.npz. It prints a line of JSON for each setting.
system_file.py makes the file. Reading it is not timed.
"""

import sys
from pathlib import Path

import system_file
from petsc_cg import LOW_COMPLEXITY, SETTINGS, System

# hypre's default threshold of strength, 0.25, is meant for 2D, and its manual advises 0.5 for 3D.
STRONG = {"strong": LOW_COMPLEXITY | {"strong_threshold": "0.5"}}


def main() -> None:
    matrix, load = system_file.read(Path(sys.argv[1]))
    System(matrix, load).print_results(SETTINGS | STRONG)


if __name__ == "__main__":
    main()

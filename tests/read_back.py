"""Solves NAFEMS T4 on three ranks and reads the VTK files back with meshio.

Usage: python tests/read_back.py PATH_OF_TERRACE
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np

CASE = Path(__file__).resolve().parents[1] / "cases/nafems_t4.toml"
ANYWHERE = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}

with tempfile.TemporaryDirectory() as folder:
    solve = [sys.argv[1], "solve", CASE, "--json", "--set", f"output={{ vtk = '{folder}/plate' }}"]
    report = json.loads(subprocess.check_output(["mpirun", "-n", "3", *solve], env=os.environ | ANYWHERE))
    index = ElementTree.parse(f"{folder}/plate.pvtu")
    pieces = [meshio.read(Path(folder, piece.get("Source"))) for piece in index.iter("Piece")]

points = np.concatenate([piece.points for piece in pieces])
u = np.concatenate([piece.point_data["u"] for piece in pieces])
at_probe = u[np.linalg.norm(points - [0.6, 0.2, 0], axis=1).argmin()]

assert len(pieces) == 3
assert sum(len(piece.cells_dict["triangle"]) for piece in pieces) == report["cells"]
assert all(set(piece.cell_data) == {"diffusion", "flux", "region", "rank"} for piece in pieces)
assert (u.min(), u.max()) == (report["min"], report["max"])
assert abs(at_probe - 18.25) < 0.005
print(f"meshio read {report['cells']} cells in {len(pieces)} pieces, with u = {at_probe:.6f} at the probe")

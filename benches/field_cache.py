"""Keeps the generated files of the field problems under target/, since the large meshes take minutes to make."""

import hashlib
import shutil
from pathlib import Path

from field_problems import FIELD_PROBLEMS, GEOMETRY
from runs import HERE

CACHE = HERE.parent / "target/field"


def fingerprint() -> str:
    """It changes with any file that defines the problems."""
    sources = [HERE / "field_problems.py", HERE / "media.py", *sorted(GEOMETRY.glob("*.geo"))]
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


def cached_case(name: str, scale: float) -> Path:
    """The case file, in a folder of its own. A stale folder is emptied, with whatever else was derived from the case."""
    folder = CACHE / (name if scale == 1 else f"{name}-x{scale:g}")
    case = folder / "case.toml"
    stamp = folder / "fingerprint"
    current = fingerprint()
    if not stamp.is_file() or stamp.read_text() != current:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        case.write_text(FIELD_PROBLEMS[name](folder, scale))
        # Written last, so that an interrupted run leaves nothing that looks complete.
        stamp.write_text(current)
    return case

"""Reads a case file, in the encodings that Terrace accepts."""

import codecs
import tomllib
from pathlib import Path
from typing import Any


def read(case: Path) -> dict[str, Any]:
    raw = case.read_bytes()
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    return tomllib.loads(raw.decode(encoding, errors="replace"))

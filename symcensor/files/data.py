"""Read a data file."""

import csv
from os import PathLike
from pathlib import Path
from typing import Any

from symcensor.files.options import ReadOptions
from symcensor.files.text import decode, read_bytes
from symcensor.problem.data import Data

MAX_BYTES = 100_000_000


def read_data(path: str | PathLike[str], **options: Any) -> Data:
    """Read a CSV file with the columns lower, upper, count and entry."""
    text = decode(read_bytes(Path(path), MAX_BYTES), ReadOptions.of(options).encoding)
    rows = list(csv.DictReader(text.splitlines()))
    return Data(*([row[key] or None for row in rows] for key in ("lower", "upper", "count", "entry")))

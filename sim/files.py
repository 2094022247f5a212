"""Writing a file so that it appears whole or not at all."""

import os
from pathlib import Path

PARTIAL_SUFFIX = ".uwbsim-partial"


def write_whole(path: Path, content: bytes) -> None:
    """Write beside ``path``, flush to the disk, then rename over it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The leading dot keeps Parquet readers from taking a leftover for part of a dataset.
    partial = path.with_name(f".{path.name}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)

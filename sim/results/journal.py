"""Finished work, kept so that an interrupted run computes only what is missing."""

import json
import math
import sqlite3
from pathlib import Path
from typing import Any

import numpy as np

from sim.results.layout import JOURNAL, links_path, write_parquet
from sim.units import Array


class Journal:
    """The journal of a run with no folder. It keeps saved links, and cannot resume."""

    def __init__(self) -> None:
        self.links: dict[tuple[int, int], dict[str, Array]] = {}

    def get(self, name: str) -> tuple[Any, dict[str, Array]] | None:
        return None

    def put(self, name: str, facts: Any, arrays: dict[str, Array]) -> None:
        pass

    def commit(self) -> None:
        pass

    def has_links(self, point: int, block: int) -> bool:
        return (point, block) in self.links

    def put_links(self, point: int, block: int, columns: dict[str, Array]) -> None:
        self.links[point, block] = columns


class DiskJournal(Journal):
    """A SQLite file, whose transactions survive a kill or a full disk. It holds no pickles."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._db = sqlite3.connect(folder / JOURNAL)
        # With an exclusive lock the log needs no shared memory, which network disks lack.
        self._db.executescript(
            "PRAGMA page_size = 16384; PRAGMA locking_mode = EXCLUSIVE; "
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; "
            "CREATE TABLE IF NOT EXISTS work (name TEXT PRIMARY KEY, head TEXT, body BLOB);"
        )

    def get(self, name: str) -> tuple[Any, dict[str, Array]] | None:
        row = self._db.execute("SELECT head, body FROM work WHERE name = ?", (name,)).fetchone()
        if row is None:
            return None
        (facts, shapes), arrays, offset = json.loads(row[0]), {}, 0
        for key, (dtype, shape) in shapes.items():
            arrays[key] = (
                np.frombuffer(row[1], dtype, math.prod(shape), offset).reshape(shape).copy()
            )
            offset += arrays[key].nbytes
        return facts, arrays

    def put(self, name: str, facts: Any, arrays: dict[str, Array]) -> None:
        head = json.dumps([facts, {key: (a.dtype.str, a.shape) for key, a in arrays.items()}])
        body = b"".join(array.tobytes() for array in arrays.values())
        self._db.execute("INSERT OR REPLACE INTO work VALUES (?, ?, ?)", (name, head, body))

    def commit(self) -> None:
        self._db.commit()

    def close(self) -> None:
        self._db.close()

    def has_links(self, point: int, block: int) -> bool:
        return links_path(self._folder, point, block).exists()

    def put_links(self, point: int, block: int, columns: dict[str, Array]) -> None:
        write_parquet(links_path(self._folder, point, block), columns)

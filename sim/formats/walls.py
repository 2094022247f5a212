"""A list of walls: ``x1_m, y1_m, x2_m, y2_m``, and ``loss_db`` or ``material``."""

from pathlib import Path

import numpy as np

from sim.errors import InputError, blame, choose
from sim.formats.numbers import is_blank
from sim.formats.table import METRES_PER, read_table
from sim.geometry.walls import MATERIAL_LOSS_DB, Walls, check_wall


def read_walls(path: Path) -> tuple[Walls, list[str]]:
    """Return the walls and notes. A row's own loss takes the place of its material's."""
    table = read_table(path)
    found = [table.require([s], list(METRES_PER), f"{s}_m") for s in ("x1", "y1", "x2", "y2")]
    ends_m = [table.finite(column, METRES_PER, unit) for column, unit in found]
    loss, material = table.find(["loss"], ["db"]), table.find(["material"])
    if not loss and not material:
        raise InputError("there is no column 'loss_db' or 'material'. Add one.")
    count = len(table.lines)
    loss_db = table.numbers(loss[0]) if loss else np.full(count, np.nan)
    losses, materials = (table.texts(c[0]) if c else [""] * count for c in (loss, material))
    walls = Walls(np.column_stack([*ends_m, loss_db]))  # refuses too many before they are checked
    for row, wall in enumerate(walls.rows):
        with blame(table.place(row)):
            if not np.isfinite(loss_db[row]):
                if not is_blank(losses[row]) or not materials[row]:
                    raise InputError(
                        f"'{losses[row]}' is not a loss in dB. Give one, or a material."
                    )
                loss_db[row] = MATERIAL_LOSS_DB[
                    choose(materials[row], MATERIAL_LOSS_DB, "material")
                ]
            check_wall(wall[:4].tolist(), loss_db[row])
    notes = table.notes
    if not all(unit for _, unit in found):
        notes.append("the coordinates name no unit, and were taken as metres")
    return Walls(np.column_stack([*ends_m, loss_db])), notes

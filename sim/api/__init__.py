"""What the commands do, as functions. `sim` exports them."""

import warnings
from collections.abc import Iterable

from sim.errors import UwbsimWarning


def warn_of(notes: Iterable[str]) -> None:
    """Raise each note as a warning at the line that called the public function."""
    for note in notes:
        warnings.warn(note, UwbsimWarning, stacklevel=3)

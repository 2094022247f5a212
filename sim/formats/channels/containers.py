"""Named numeric arrays out of MATLAB and NumPy files. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from sim.errors import InputError, import_extra
from sim.formats.text import check_values, parsing
from sim.units import Array

_HDF5 = b"\x89HDF\r\n\x1a\n"


def read_arrays(path: Path, start: bytes) -> dict[str, Array] | None:
    """Return the numeric arrays, if the first bytes are those of such a file."""
    if start.startswith(b"\x93NUMPY"):
        with parsing("a NumPy file"), path.open("rb") as file:
            check_values(_npy_size(file))
            arrays = {"array": np.load(path, allow_pickle=False)}
    elif start.startswith(b"PK\x03\x04") and b".npy" in start:
        with parsing("a NumPy archive"), zipfile.ZipFile(path) as archive:
            check_values(sum(_npy_size(archive.open(name)) for name in archive.namelist()))
            with np.load(path, allow_pickle=False) as stored:
                arrays = dict(stored)
    elif _HDF5 in (start[:8], start[512:520]):
        arrays = _read_hdf5(path)
    elif start.startswith(b"MATLAB") and start[126:128] in (b"IM", b"MI", b""):
        from scipy.io import loadmat, whosmat

        with parsing("a MATLAB file"), path.open("rb") as file:
            check_values(sum(math.prod(shape) for _, shape, _ in whosmat(file)))
            file.seek(0)
            arrays = loadmat(file)
    else:
        return None
    return {k: v for k, v in arrays.items() if isinstance(v, np.ndarray) and v.dtype.kind in "iufc"}


def _npy_size(file: IO[bytes]) -> int:
    npy = np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded. Save plain arrays.")
    return int(math.prod(shape))


def _read_hdf5(path: Path) -> dict[str, Array]:
    h5py = import_extra("h5py", "matlab", "Reading a MATLAB 7.3 file")
    arrays = {}
    with parsing("a MATLAB 7.3 file"), h5py.File(path, "r") as file:
        sets = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
        check_values(sum(item.size for item in sets.values()))
        for name, item in sets.items():
            if item.attrs.get("MATLAB_class") != b"char":
                values = np.asarray(item[()]).T  # MATLAB stores columns first
                split = values.dtype.names == ("real", "imag")
                arrays[name] = values["real"] + 1j * values["imag"] if split else values
    return arrays

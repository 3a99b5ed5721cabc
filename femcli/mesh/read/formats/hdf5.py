"""HDF5 files, in which MED and XDMF keep their arrays. They need h5py."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from femcli.arrays import Array
from femcli.errors import LONGEST_LINE, InputError, shorten
from femcli.mesh.read.formats.numbers import fits_in_memory
from femcli.mesh.read.listing import TRUNCATED
from femcli.text import read_bytes

SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    read_bytes(path, 1)  # says why, if the file cannot be read at all
    try:
        import h5py
    except ModuleNotFoundError as error:
        raise InputError(
            f"reading it needs the package {error.name}", hint="Install femcli with its extra 'hdf5'."
        ) from None
    except Exception as error:  # a wheel that was built for another NumPy fails in several ways
        cause = shorten(str(error), LONGEST_LINE)
        message = f"reading it needs the package h5py, which is installed but does not load ({cause})"
        raise InputError(message, hint="The file is not at fault. Try: pip install --upgrade h5py") from None
    if not h5py.is_hdf5(path):
        raise InputError(f"{shorten(path.name)} is not an HDF5 file")
    try:
        with h5py.File(path, "r", locking=False) as file:  # many cluster file systems have no locks
            yield file
    except (OSError, RuntimeError) as error:
        message = f"HDF5 cannot read {shorten(path.name)} ({shorten(str(error), LONGEST_LINE)})"
        raise InputError(message, hint=TRUNCATED if "truncated" in str(error) else "") from None


def values(dataset: Any) -> Array:
    """All of a dataset of numbers."""
    import h5py

    if not isinstance(dataset, h5py.Dataset) or dataset.dtype.base.kind not in "iuf":
        raise InputError(f"its entry {shorten(dataset.name)} holds no numbers")
    if not fits_in_memory((dataset.size or 0) * dataset.dtype.itemsize):
        raise InputError(f"its array {shorten(dataset.name)} is too large for the memory at hand")
    return np.asarray(dataset[()]) if dataset.size else np.zeros(0, dataset.dtype.base)

"""Output files are whole or absent, and never replace an input."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from femcli.errors import FemcliError, InputError
from femcli.text import reason

Writer = Callable[[BinaryIO], object]

_LONGEST_STEM = 100  # bytes of a file's name, in that of its temporary


def identity(path: Path) -> object:
    """Equal for all names of one file, whether or not it exists yet."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return os.path.normcase(os.path.realpath(path)) if "\0" not in str(path) else str(path)
    return status.st_dev, status.st_ino


def clipped(name: str, size: int) -> str:
    """The start of a name that fits in `size` bytes, which is what a file system counts."""
    return name.encode("utf-8", "replace")[: max(size, 0)].decode("utf-8", "ignore")


def _temporary(path: Path) -> Path:
    return path.with_name(f".{clipped(path.name, _LONGEST_STEM)}.{os.urandom(4).hex()}.tmp")


def check_writable(path: Path, inputs: Iterable[Path], suffixes: Sequence[str] = ()) -> None:
    """Find out before the work whether its result can be kept."""
    if identity(path) in map(identity, inputs):
        raise InputError(f"the output {path} would replace an input", hint="Choose another name with -o.")
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"the output {path} must end in {' or '.join(suffixes)}")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"cannot write {path}: it is {'read-only' if path.is_file() else 'not a plain file'}")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
        trial = _temporary(Path(os.path.realpath(path)))
        trial.touch(exist_ok=False)
        trial.unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {path}: {reason(error)}") from None


def write_files(writers: Mapping[Path, Writer]) -> None:
    """Write each under a temporary name, and rename them once all are complete."""
    staged: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            target = Path(os.path.realpath(path))
            staged[target] = _temporary(target)
            with staged[target].open("xb") as file:
                _take_permissions(target, staged[target])
                write(file)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise FemcliError(f"cannot write {path}: {reason(error)}", hint="Any earlier file is unchanged.") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _take_permissions(old: Path, new: Path) -> None:
    """A file that replaces another keeps its group and its mode, as far as the system allows."""
    with suppress(OSError):
        status = old.stat()
        if sys.platform != "win32":
            with suppress(OSError):
                os.chown(new, -1, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


def write_text(path: Path, text: str) -> None:
    write_files({path: lambda file: file.write(text.encode("utf-8", "replace"))})

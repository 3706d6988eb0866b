"""Paths as users write them, and files that appear whole or not at all."""

import errno
import glob
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Literal

from exactci.support.errors import InputError

PARTIAL_SUFFIX = ".partial"
_MOST_LINKS = 40
_RANDOM_BYTES = 6


def expanded(given: str | os.PathLike[str]) -> Path:
    """Return the path with ~ as the home folder. A file's name may begin with a tilde too."""
    path = Path(os.path.expanduser(given))
    # Windows takes whatever follows a tilde for a user, whether or not there is one.
    own_first, *_ = Path(given).parts or ("",)
    if own_first != "~" and not os.path.isdir(os.path.expanduser(own_first)):
        path = Path(given)
    first = path.parts[0] if path.parts else ""
    if first.startswith("~") and (len(path.parts) > 1 or first == "~") and not os.path.isdir(first):
        raise InputError(f"{given}: {first} names no home folder here. Give the full path.")
    return path


def platform_folder(kind: Literal["data", "cache"]) -> Path | None:
    """None for a user who has no home folder."""
    import platformdirs

    try:
        folder = Path(getattr(platformdirs, f"user_{kind}_dir")("exactci", appauthor=False))
    except (RuntimeError, KeyError):
        return None
    return folder if folder.is_absolute() else None


def _partial_beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.urandom(_RANDOM_BYTES).hex()}{PARTIAL_SUFFIX}")


def _lock(stream: BinaryIO) -> bool:
    """Mark a file as in use until it is closed, and tell whether that succeeded."""
    if sys.platform == "win32":  # there an open file cannot be removed anyway
        return True
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def remove_abandoned(path: Path) -> None:
    """Remove what killed processes left of their attempts to write this file."""
    target = Path(os.path.realpath(path))
    pattern = f".{glob.escape(target.name)}.{'[0-9a-f]' * 2 * _RANDOM_BYTES}{PARTIAL_SUFFIX}"
    with suppress(OSError):
        for partial in filter(Path.is_file, target.parent.glob(pattern)):
            with partial.open("rb") as stream:
                is_abandoned = _lock(stream)
            if is_abandoned:
                partial.unlink()


def make_writable(folder: Path) -> None:
    """Create the folder, and raise OSError unless a file can be made in it."""
    folder.mkdir(parents=True, exist_ok=True)
    try_writing_beside(folder / "probe")


def is_read_only(path: Path) -> bool:
    """Go by the file's mode too, since an administrator may write anything."""
    return not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222)


def is_held_open(path: Path) -> bool:
    """Windows replaces no file that another program has open, and renames none either."""
    if sys.platform != "win32" or not path.is_file():
        return False
    try:
        os.rename(path, path)
    except PermissionError:
        return True
    return False


def is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to a closed pipe an invalid argument."""
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return is_invalid or isinstance(error, BrokenPipeError)


def try_writing_beside(path: Path) -> None:
    """Raise OSError unless a file can be made in the folder of this one.

    One try only: on Windows, `tempfile` goes on trying names in a folder that access rules deny.
    """
    probe = _partial_beside(Path(os.path.realpath(path)))
    probe.open("xb").close()
    probe.unlink()


def _descriptor_of(path: Path) -> int | None:
    """The open file that a path such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_replaced(path: Path) -> bool:
    """False for a device, a pipe or a file that the shell holds open: those are written into."""
    return _descriptor_of(path) is None and (path.is_file() or not path.exists())


@contextmanager
def written_atomically(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path` and rename on success; on any failure the old file stays."""
    if not is_replaced(path):
        descriptor = _descriptor_of(path)
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = _partial_beside(target)
    try:
        with partial.open("xb") as stream:
            _lock(stream)
            if target.exists():
                partial.chmod(target.stat().st_mode & 0o777)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(target)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        if os.path.lexists(partial):
            partial.unlink()

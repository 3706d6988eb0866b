"""The one rule for a command's files: nothing that it writes may destroy another of them."""

import io
import os
import stat
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TextIO

from exactci.support.errors import InputError, warn
from exactci.support.files import (
    expanded,
    is_held_open,
    is_read_only,
    is_replaced,
    remove_abandoned,
    try_writing_beside,
    written_atomically,
)

STANDARD_STREAM = "-"
_FORMATS_BY_SUFFIX = {
    ".csv": "csv",
    ".json": "json",
    ".jsonl": "json",
    ".md": "markdown",
    ".htm": "html",
    ".html": "html",
    ".rtf": "rtf",
}
_NOT_WRITTEN = (".bz2", ".docx", ".dta", ".ods", ".parquet", ".pdf", ".sav", ".xpt", ".xz", ".zip")


def _identity(path: str, standard_stream: Any) -> object:
    """Return what two names of one file share, or None for a pipe or a device."""
    with suppress(OSError, ValueError, AttributeError):
        if path == STANDARD_STREAM:
            found = os.fstat(standard_stream.fileno())
        elif not expanded(path).exists():
            return os.path.normcase(os.path.realpath(expanded(path)))
        else:
            found = expanded(path).stat()
        if stat.S_ISREG(found.st_mode):
            return found.st_dev, found.st_ino
    return None


def is_replaced_by(read: str, written: str) -> bool:
    """Tell whether writing would put a whole new file in the place of one that is read."""
    if written == STANDARD_STREAM or not is_replaced(expanded(written)):
        return False
    return _identity(read, sys.stdin) == _identity(written, sys.stdout)


def check_apart(reads: Sequence[str], writes: Mapping[str, str]) -> None:
    """Refuse a file that is written and also read, or written twice. `writes` is by option."""
    uses = {
        _identity(path, sys.stdin): "the input file, whose data would be lost" for path in reads
    }
    if list(writes.values()).count(STANDARD_STREAM) > 1:
        raise InputError("Only one of the outputs can be standard output. Name a file.")
    for option, path in writes.items():
        if not path:
            raise InputError(f"{option} is empty. Name a file.")
        identity = _identity(path, sys.stdout)
        if identity is not None and identity in uses:
            subject = "The output" if path == STANDARD_STREAM else f"{option} {path}"
            raise InputError(f"{subject} is {uses[identity]}. Name another.")
        uses[identity] = f"the file of {option} too, and one would replace the other"


def check_writable(option: str, path: str) -> None:
    """Refuse a file that cannot be written, before any other is."""
    target = expanded(path)
    if path == STANDARD_STREAM:
        return
    if target.is_dir():
        raise InputError(f"{option} {path} is a folder. Name a file.")
    if not is_replaced(target):
        return
    if target.exists() and is_read_only(target):
        raise InputError(f"{option} {path} is read-only, and is left as it was. Name another.")
    if is_held_open(target):
        raise InputError(f"{option} {path} is open in another program. Close it, or name another.")
    try:
        try_writing_beside(target)
    except OSError as error:
        raise InputError(f"{option} {path} cannot be written: {error.strerror}.") from None


def format_of_name(path: str) -> str | None:
    return _FORMATS_BY_SUFFIX.get(expanded(path.lower().removesuffix(".gz")).suffix)


def check_name(option: str, path: str, format: str, is_format_named: bool) -> None:
    """Warn where a file's name promises another format than it gets."""
    unpacked = expanded(path.lower().removesuffix(".gz"))
    if unpacked.suffix in (".xlsx", ".xls"):
        raise InputError(
            f"{option} writes text, not a workbook. Name it {expanded(path).stem}.csv."
        )
    promised = format_of_name(path) or format
    if promised != format and not is_format_named:
        warn(f"{path} is written in the {format} format. For {promised}, give --format {promised}.")
    if unpacked.suffix in _NOT_WRITTEN:
        for_word = " For Word, write an .rtf file." if unpacked.suffix in (".docx", ".pdf") else ""
        warn(f"{path} is written as text in the {format} format, whatever its name says.{for_word}")


@contextmanager
def opened_for_text(path: str) -> Iterator[TextIO]:
    """Write a file whole or not at all. One whose name ends in .gz is compressed."""
    if path == STANDARD_STREAM:
        yield sys.stdout
        return
    remove_abandoned(expanded(path))
    with ExitStack() as stack:
        binary: Any = stack.enter_context(written_atomically(expanded(path)))
        if path.lower().endswith(".gz"):
            import gzip

            binary = stack.enter_context(gzip.GzipFile("", "wb", 6, binary, mtime=0))
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline="\n")
        stack.callback(stream.detach)
        yield stream

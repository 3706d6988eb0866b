"""Where results go: standard output, or the file that --output names."""

import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from exactci.support.errors import InputError
from exactci.support.files import expanded, is_replaced, written_atomically
from exactci.writing.output import Writer


def _regular_file(path: str | None, stream: Any) -> tuple[int, int] | None:
    """What identifies the file of this name, or else the one behind a standard stream."""
    with suppress(OSError, ValueError, AttributeError):
        found = os.fstat(stream.fileno()) if path in (None, "-") else os.stat(expanded(str(path)))
        if stat.S_ISREG(found.st_mode):
            return found.st_dev, found.st_ino
    return None


def check_apart(inputs: Sequence[str], output: str | None, may_replace: bool = False) -> None:
    """Refuse to write into a file that is being read, unless it is replaced with nothing lost."""
    target = _regular_file(output, sys.stdout)
    is_read = target and target in (_regular_file(path, sys.stdin) for path in inputs)
    is_safe = may_replace and output not in (None, "-") and is_replaced(expanded(str(output)))
    if is_read and not is_safe:
        raise InputError("The output is the input file, whose data would be lost. Name another.")


@contextmanager
def redirected(writer: Writer, output: str | None) -> Iterator[Writer]:
    if output in (None, "-"):
        yield writer
        return
    path = expanded(str(output))
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"--output writes text, not a workbook. Name it {path.stem}.csv.")
    with written_atomically(path) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline=os.linesep)
        try:
            yield replace(writer, stream=stream)
        finally:
            stream.detach()

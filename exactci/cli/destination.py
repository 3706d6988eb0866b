"""Where results go: standard output, or the file that --output names."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from exactci.support.errors import InputError
from exactci.support.files import written_atomically
from exactci.writing.output import Writer


@contextmanager
def redirected(writer: Writer, output: str | None) -> Iterator[Writer]:
    if output in (None, "-"):
        yield writer
        return
    path = Path(str(output)).expanduser()
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"--output writes text, not a workbook. Name it {path.stem}.csv.")
    with written_atomically(path) as binary:
        stream = io.TextIOWrapper(binary, encoding="utf-8", newline=os.linesep)
        try:
            yield replace(writer, stream=stream)
        finally:
            stream.detach()

"""The options that say how a file is read."""

from dataclasses import dataclass

from exactci.support.options import option


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Each field is a flag of every command that reads a file, and a keyword of its function."""

    encoding: str | None = option(None, "NAME", "Of the file, such as cp1250. Default: detected.")
    sheet: str | int | None = option(None, "NAME", "The sheet of a workbook, by name or number.")

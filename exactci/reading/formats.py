"""What a file is, from its first bytes. Its name is never consulted."""

import bz2
import lzma
import re
import zlib
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any

from exactci.support.errors import InputError


class Format(Enum):
    TEXT = "a text file"
    WORKBOOK = "an .xlsx workbook"
    XLS = "an .xls workbook"
    ODS = "an .ods workbook"
    SAS_TRANSPORT = "a SAS transport file"
    SAS = "a SAS data set"
    STATA = "a Stata data set"
    SPSS = "an SPSS data set"
    PARQUET = "a Parquet file"
    GZIP = "a gzip file"


_SAS_MAGIC = rb"\0{12}\xc2\xea\x81"
_READ = {
    Format.XLS: rb"\xd0\xcf\x11\xe0",
    Format.WORKBOOK: rb"PK\x03\x04",  # or .ods: see `is_ods`
    Format.SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIB",
    Format.SAS: _SAS_MAGIC + rb"\x60",
    Format.STATA: rb"<stata_dta>|[\x68\x69\x6c\x6e-\x73][\x01\x02]\x01",
    Format.SPSS: rb"\$FL[23]@",
    Format.PARQUET: rb"PAR1[\x00-\x08\x0e-\x1f]",
}
_R_DATA = "an R data file (.RData or .rds). Write it from R with write.csv"
_NOT_READ = {
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": _R_DATA,
    rb"\*\*COMPRESSED\*\*": "a SAS CPORT file. Write it with the XPORT engine, or as CSV",
    _SAS_MAGIC: "a SAS catalog, not a data set",
    rb".{40}ASCII SPSS PORT FILE": "an SPSS portable file. Save it as .sav",
    rb"ARROW1\0|FEA1\0": "an Arrow (Feather) file. Write it as Parquet or CSV",
    rb"\x89HDF": "an HDF5 file. Write its rows as CSV",
    rb"SQLite format 3\0": "an SQLite database. Export its table as CSV",
    rb"%PDF-": "a PDF document. Give the table as CSV",
    rb"\{\\rtf": "an RTF document. Give the table as CSV",
    rb"\x80[\x02-\x05][\x95c\]}(]": "a Python pickle. Write its rows as Parquet or CSV",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a compressed archive. Unpack it first",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html|table)": (
        "an HTML or XML document. Open it in a spreadsheet, and save it as .xlsx or CSV"
    ),
}
_COMPRESSED: dict[bytes, tuple[str, Any]] = {
    rb"BZh\d1AY": ("bzip2", bz2.BZ2Decompressor),
    rb"\xfd7zXZ": ("xz", lzma.LZMADecompressor),
}


def format_of(start: bytes, name: str) -> Format:
    """Return the format. One that is known but not read is refused by its name."""
    for form, magic in _READ.items():
        if re.match(magic, start):
            return form
    if start.startswith(b"\x1f\x8b") or _is_zlib_json(start):
        return Format.GZIP
    for magic, (packing, unpacker) in _COMPRESSED.items():
        if re.match(magic, start):
            with suppress(OSError, EOFError, lzma.LZMAError):
                _refuse_known(unpacker().decompress(start, 100), name)
            raise InputError(f"{name} is compressed with {packing}. Unpack it first.")
    _refuse_known(start, name)
    return Format.TEXT


def is_ods(archive: Path) -> bool:
    """The entry that names the format should be the first of the archive, but often is not."""
    import zipfile

    with (
        suppress(KeyError, OSError, zipfile.BadZipFile, zlib.error),
        zipfile.ZipFile(archive) as entries,
    ):
        return b"opendocument.spreadsheet" in entries.open("mimetype").read(200)
    return False


def _is_zlib_json(start: bytes) -> bool:
    """Compressed Dataset-JSON may have zlib's short header, with which a text could start too."""
    try:
        return zlib.decompressobj().decompress(start, 100).lstrip().startswith(b"{")
    except zlib.error:
        return False


def _refuse_known(start: bytes, name: str) -> None:
    for magic, description in _NOT_READ.items():
        if re.match(magic, start, re.DOTALL):
            raise InputError(f"{name} is {description}.")

"""A data frame in each format that is read."""

from pathlib import Path

import pyreadstat


def _with_blanks(frame):
    """These formats have no missing text, only empty text."""
    return frame.fillna({name: "" for name in frame if frame[name].dtype.kind == "O"})


SAVERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "json": lambda frame, path: frame.to_json(path, orient="records", indent=1),
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "xpt": lambda frame, path: pyreadstat.write_xport(
        _with_blanks(frame), path, file_format_version=5
    ),
    "dta": lambda frame, path: pyreadstat.write_dta(_with_blanks(frame), path),
    "sav": lambda frame, path: pyreadstat.write_sav(_with_blanks(frame), path),
}


def saved(frame, form, stem):
    """Under a name that does not give the format away."""
    SAVERS[form](frame, f"{stem}.{form}")
    return Path(f"{stem}.{form}").replace(f"{stem}.data")

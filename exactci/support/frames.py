"""Results as pandas frames, and as tables in a notebook. pandas is optional."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

_ROWS_IN_A_NOTEBOOK = 60


def data_frame(columns: Mapping[Any, object], index: object = None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame() needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(dict(columns), index=index).infer_objects()


def notebook_table(names: Sequence[str], columns: Sequence[Any]) -> str:
    """Return the first rows as HTML. Numbers keep every digit, so that no limit is rounded in."""

    def row(tag: str, cells: Sequence[object]) -> str:
        texts = ("" if cell is None else html.escape(str(cell)) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    first_rows = zip(*(column[:_ROWS_IN_A_NOTEBOOK] for column in columns), strict=True)
    body = "".join(row("td", cells) for cells in first_rows)
    hidden = len(columns[0]) - _ROWS_IN_A_NOTEBOOK
    more = f"<p>And {hidden:,} more rows.</p>" if hidden > 0 else ""
    return f"<table><thead>{row('th', names)}</thead><tbody>{body}</tbody></table>{more}"

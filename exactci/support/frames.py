"""Results as pandas frames, and as tables in print and in a notebook. pandas is optional."""

import html
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

_SHOWN_ROWS = 60
_DIGITS = 6
_LONGEST_UNROUNDED = 9  # characters


def data_frame(columns: Mapping[Any, object], index: object = None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame() needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(dict(columns), index=index).infer_objects()


class Tabular:
    """A result that is printed as a table, and that a notebook shows as one, with its notes."""

    __slots__ = ()

    def _named_columns(self) -> list[tuple[str, Any]]:
        """Return the columns of `to_frame`, or none for a result that a program made itself."""
        raise NotImplementedError

    def __str__(self) -> str:
        columns = self._named_columns()
        if not columns:
            return repr(self)
        padded = []
        for name, cells in _first_cells(columns):
            width = max(map(len, [name, *cells]))
            padded.append([text.rjust(width) for text in (name, *cells)])
        lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
        return "\n".join([*lines, *self._closing_lines(columns)])

    def _repr_html_(self) -> str | None:
        def row(tag: str, cells: Sequence[str]) -> str:
            return (
                "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"
            )

        columns = self._named_columns()
        if not columns:
            return None
        names, cells = zip(*_first_cells(columns), strict=True)
        body = "".join(row("td", own) for own in zip(*cells, strict=True))
        closing = "".join(f"<p>{html.escape(line)}</p>" for line in self._closing_lines(columns))
        return f"<table><thead>{row('th', names)}</thead><tbody>{body}</tbody></table>{closing}"

    def _closing_lines(self, columns: list[tuple[str, Any]]) -> list[str]:
        hidden = len(columns[0][1]) - _SHOWN_ROWS
        return [*([f"And {hidden:,} more rows."] if hidden > 0 else []), *self._sentences()]

    def _sentences(self) -> Sequence[str]:
        return getattr(self, "notes", ())


def _first_cells(columns: list[tuple[str, Any]]) -> list[tuple[str, list[str]]]:
    return [(name, [_text(name, cell) for cell in own[:_SHOWN_ROWS]]) for name, own in columns]


def _text(name: str, value: object) -> str:
    """Shorten a long number. Limits are rounded outward, and p-values up."""
    if not isinstance(value, float) or len(str(value)) <= _LONGEST_UNROUNDED:
        return "" if value is None else str(value)
    rounding = ROUND_HALF_EVEN
    if name.endswith(("lower", "min_coverage")):
        rounding = ROUND_FLOOR
    elif name.endswith("upper") or name.startswith("p_"):
        rounding = ROUND_CEILING
    return f"{float(Context(_DIGITS, rounding).create_decimal(str(value))):.{_DIGITS}g}"

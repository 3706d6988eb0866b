"""The labels that an SPSS or Stata file gives to the codes of one column."""

from collections import Counter
from collections.abc import Mapping, Sequence

from exactci.model.order import bound_key
from exactci.reading.table.values import label_key, quoted
from exactci.support.errors import InputError
from exactci.support.notes import caution


class ValueLabels:
    """Cells show the label of their code. Different codes always show different text."""

    def __init__(self, by_code: Mapping[str, str] | None = None) -> None:
        self.by_code = dict(by_code or {})
        self._uses = Counter(map(label_key, self.by_code.values()))
        self._shown = {
            code: label if self._uses[label_key(label)] == 1 else f"{label} ({code})"
            for code, label in self.by_code.items()
        }
        # Where labels are numbers, a code without a label must not pass for one of them.
        for label in self.by_code.values():
            if label.isdigit() and label not in self.by_code:
                self._shown[label] = f"{label} (no label)"
        self._code_of = {label_key(text): code for code, text in self._shown.items()}
        self._codes = {label_key(code): code for code in self.by_code}

    def __bool__(self) -> bool:
        return bool(self.by_code)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ValueLabels) and self._code_of == other._code_of

    def shown(self, codes: list[str]) -> list[str]:
        return list(map(self._shown.get, codes, codes))

    def in_order(self) -> list[str]:
        """Return the labels in the order of their codes."""
        return self.shown(sorted(self.by_code, key=bound_key))

    def code_of(self, cell: str) -> str:
        return self._code_of.get(label_key(cell), cell)

    def has_label(self, name: str) -> bool:
        return label_key(name) in self._uses

    def has_code(self, name: str) -> bool:
        return label_key(name) in self._codes

    def resolve(self, names: Sequence[str], column: str) -> dict[str, list[str]]:
        """Return the cells that each of a user's names stands for.

        A name may be a label or a code. If it could be either, it is of the same kind as the other
        names, and a label if they do not tell.
        """
        labels = [name for name in names if self.has_label(name)]
        codes = [name for name in names if self.has_code(name)]
        ambiguous = [
            name for name in labels if name in codes and self._as_code(name) != self._as_label(name)
        ]
        only_codes = [name for name in codes if name not in labels]
        only_labels = [name for name in labels if name not in codes]
        if ambiguous and only_codes and only_labels:
            raise InputError(
                f"In {column}, {quoted(ambiguous[0])} is both a code and a label. Name the values "
                "all by their codes, or all by their labels."
            )
        if ambiguous and not (only_codes or only_labels):
            (code, *_) = map(self.code_of, self._as_label(ambiguous[0]))
            caution(
                f"In {column}, {quoted(ambiguous[0])} is both a code and a label. It is read as "
                f"the label, whose code is {code}."
            )
        meant = {name: [name] for name in names}
        meant |= {name: self._as_label(name) for name in labels}
        return meant | {name: self._as_code(name) for name in (codes if only_codes else ())}

    def _as_code(self, name: str) -> list[str]:
        return [self._shown[self._codes[label_key(name)]]]

    def _as_label(self, name: str) -> list[str]:
        labels = self.by_code.items()
        return [self._shown[code] for code, label in labels if label_key(label) == label_key(name)]


NO_LABELS = ValueLabels()

"""What is known about a result besides its numbers. The terminal, Python and reports all read it.

A public function opens one list with `collecting`, and its result keeps that list. Whatever works
for the function adds to it with `note`.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from exactci.support.errors import warn
from exactci.support.mentions import with_keywords
from exactci.support.progress import notify

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Kind(Enum):
    """The kind of a note decides who is told, and how."""

    LEFT_OUT = auto()  # some of the input is not in the numbers: a warning, and a footnote
    CAUTION = auto()  # the numbers could mislead: a warning, and a footnote
    DOUBT = auto()  # the request or a file may be misread: a warning
    NOTICE = auto()  # a choice was made for the user: it is logged
    REMARK = auto()  # how the result was made: a footnote, or a line beside other output
    ASSUMPTION = auto()  # what the limits assume: a footnote, or a line of the answer in words
    HINT = auto()  # another option would do better: the command tells it beside any output
    ACCOUNT = auto()  # who was counted: the command tells it beside any output


class Note(NamedTuple):
    kind: Kind
    words: str  # for any reader
    advice: str = ""  # for whoever runs the program, and so in no report
    about: str = ""  # the name of its rows or of its file, where there are several
    rows: tuple[int, ...] = ()  # of the answers that it is about; none if it is about all
    lines: tuple[int, ...] = ()  # of the file, if it says that they are no data

    @property
    def is_footnote(self) -> bool:
        return self.kind in (Kind.LEFT_OUT, Kind.CAUTION, Kind.REMARK, Kind.ASSUMPTION)

    @property
    def is_told_beside(self) -> bool:
        """Whether a command tells it beside its output. A warning is told at once instead."""
        return self.kind in (Kind.REMARK, Kind.HINT, Kind.ACCOUNT)

    @property
    def sentence(self) -> str:
        text = f"{self.words} {self.advice}".strip()
        return f"{self.about}: {text}" if self.about else text


class Notes:
    """The notes of one result, in their order. Each is said once."""

    def __init__(self) -> None:
        self._by_sentence: dict[str, Note] = {}

    def __iter__(self) -> Iterator[Note]:
        return iter(list(self._by_sentence.values()))

    def add(self, new: Note) -> None:
        if new.sentence in self._by_sentence:
            return
        self._by_sentence[new.sentence] = new
        if new.kind is Kind.NOTICE:
            notify(new.sentence)
        elif new.kind in (Kind.LEFT_OUT, Kind.CAUTION, Kind.DOUBT):
            warn(new.sentence)

    @property
    def general(self) -> list[Note]:
        """The notes that are about the whole result. The others stand with their answers."""
        return [each for each in self if not each.rows]


_open: ContextVar[Notes | None] = ContextVar("notes", default=None)


def open_notes() -> Notes:
    """Return the list of the result that is being made."""
    return _open.get() or Notes()


@contextmanager
def collecting(notes: Notes | None = None) -> Iterator[Notes]:
    """Open this list of notes. Without one, keep the caller's list, or else open a new one."""
    token = _open.set(notes or open_notes())
    try:
        yield open_notes()
    finally:
        _open.reset(token)


def note(kind: Kind, words: str, advice: str = "") -> None:
    open_notes().add(Note(kind, words, advice))


def caution(words: str, advice: str = "") -> None:
    note(Kind.CAUTION, words, advice)


def doubt(words: str) -> None:
    note(Kind.DOUBT, words)


def record(notes: Iterable[Note]) -> None:
    for each in notes:
        open_notes().add(each)


def sentences(notes: Iterable[Note]) -> tuple[str, ...]:
    """Return the notes as Python shows them."""
    return tuple(dict.fromkeys(with_keywords(each.sentence) for each in notes))


def with_notes(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let the result of a public function keep the notes that were made for it."""

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with collecting() as notes:
            result = function(*arguments, **keywords)
        object.__setattr__(result, "_general_notes", tuple(notes.general))
        return result

    return call


class Noted:
    """A result that holds its notes."""

    __slots__ = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, and every caution, as sentences."""
        return sentences([*general_notes(self), *self._notes_of_rows()])

    def _notes_of_rows(self) -> Iterable[Note]:
        return ()


def general_notes(result: object) -> tuple[Note, ...]:
    return getattr(result, "_general_notes", None) or ()

"""The notes of a result as footnotes, and the marks that tie them to their rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from string import ascii_lowercase

from exactci.inference.answers import Answer
from exactci.support.mentions import with_flags
from exactci.support.notes import Kind, Note

# Of further notes on rows that are left out, only their number is given.
_MOST_ON_LEFT_OUT = 10


class Marks:
    """A note on some rows has a letter. One that is about all needs none."""

    def __init__(self, answers: Sequence[Answer], general: Iterable[Note] = ()) -> None:
        own = [note for answer in answers for note in answer.notes if note.is_footnote]
        on_left_out = list(dict.fromkeys(note.words for note in own if note.kind is Kind.LEFT_OUT))
        further = on_left_out[_MOST_ON_LEFT_OUT:]
        self._in_place_of = dict.fromkeys(
            further, f"Rows are left out in {len(further):,} more cases."
        )
        uses = Counter(words for answer in answers for words in self._words_of(answer))
        marked = [words for words, count in uses.items() if count < len(answers)]
        self._letters = {words: _letters(number) for number, words in enumerate(marked)}
        unmarked = [_with_its_file(note) for note in general if note.is_footnote]
        unmarked += [words for words in uses if words not in self._letters]
        lettered = [f"[{letters}] {words}" for words, letters in self._letters.items()]
        self.footnotes = list(map(with_flags, dict.fromkeys([*unmarked, *lettered])))

    def of(self, answer: Answer) -> str:
        """Return what follows the estimate of this answer."""
        own = [self._letters[words] for words in self._words_of(answer) if words in self._letters]
        return f" [{','.join(sorted(own))}]" if own else ""

    def _words_of(self, answer: Answer) -> list[str]:
        every = (note.words for note in answer.notes if note.is_footnote)
        return list(dict.fromkeys(self._in_place_of.get(words, words) for words in every))


def _with_its_file(note: Note) -> str:
    return note._replace(advice="").sentence


def _letters(number: int) -> str:
    """Count a to z, and go on with aa."""
    more, last = divmod(number, len(ascii_lowercase))
    return (_letters(more - 1) if more else "") + ascii_lowercase[last]

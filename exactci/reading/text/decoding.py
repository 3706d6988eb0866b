"""From a stream of bytes to pieces of text, whatever the encoding."""

import codecs
import io
import re
import select
from collections.abc import Iterator
from itertools import chain

from exactci.support.errors import InputError
from exactci.support.mentions import mention
from exactci.support.notes import doubt

# About 25,000 short rows: enough to vectorise, small enough to keep memory flat.
_PIECE_BYTES = 1 << 19
# A pipe that is silent for this long has its rows so far answered.
_PAUSE_SECONDS = 0.05
_LONGEST_MARK = 8

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SIGNS_IN_WORDS = "’‘´`–—·°±×®™\xa0\xad"
_LATIN_PAGES = ["cp1250", "cp1252", "cp1254", "cp1257"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def byte_pieces(stream: io.BufferedIOBase) -> Iterator[bytes]:
    """Large pieces when input is plentiful, and whatever has come when it is slow."""
    piece = bytearray()
    while more := stream.read1(_PIECE_BYTES - len(piece)):
        piece += more
        if len(piece) >= _PIECE_BYTES or (len(piece) >= _LONGEST_MARK and _is_idle(stream)):
            yield bytes(piece)
            piece.clear()
    if piece:
        yield bytes(piece)


def _is_idle(stream: io.BufferedIOBase) -> bool:
    try:
        return not select.select([stream], [], [], _PAUSE_SECONDS)[0]
    except (OSError, ValueError):  # not every platform and stream can be asked
        return True


def text_pieces(pieces: Iterator[bytes], name: str, encoding: str | None) -> Iterator[str]:
    """UTF-8 unless the file or the user says otherwise; failing that, a Windows code page."""
    first = next(pieces, b"")
    encoding = _marked_encoding(first) or (
        _checked(encoding) if encoding else _wide_encoding(first)
    )
    may_guess = encoding is None
    line = 1
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    for piece in chain([first], pieces, [b""]):
        held = decoder.getstate()[0]
        try:
            try:
                text = decoder.decode(piece, final=not piece)
            except UnicodeDecodeError:
                if not may_guess or _is_mostly_utf8(held + piece):
                    raise
                encoding = _guess_code_page(held + piece, name)
                may_guess = False
                decoder = codecs.getincrementaldecoder(encoding)()
                text = decoder.decode(held + piece, final=not piece)
        except UnicodeError as error:
            line += (held + piece)[: getattr(error, "start", 0)].count(b"\n")
            raise InputError(
                f"{name}, line {line}: the text is not valid {encoding or 'UTF-8'}. "
                f"Name its encoding with {mention('encoding')}, or save it as UTF-8."
            ) from None
        if "\0" in text:
            raise InputError(f"{name} is not a text file, nor in another format that is read.")
        may_guess = may_guess and text.isascii()
        line = line + text.count("\n")
        yield text.replace("\ufeff", "")


def _is_mostly_utf8(content: bytes) -> bool:
    """Then a stray byte is damage, and no sign of a code page."""
    text = content.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 without a mark shows in its zero bytes."""
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if max(even, odd) <= len(start) / 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _checked(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}. Try cp1252 or utf-16.") from None
    return encoding


def _is_western(content: bytes) -> bool:
    """The commonest page is taken unless it puts a sign, such as ³, inside a word."""
    try:
        text = content.decode("cp1252")
    except UnicodeError:
        return False
    return not any(
        before.isalpha() and after.isalpha() and not (sign.isalpha() or sign in _SIGNS_IN_WORDS)
        for before, sign, after in zip(text, text[1:], text[2:], strict=False)
        if not sign.isascii()
    )


def _guess_code_page(content: bytes, name: str) -> str:
    """Counts read the same in every candidate. Labels may not, so the guess is announced."""
    from charset_normalizer import from_bytes

    if b"\0" in content:
        raise InputError(f"{name} is not a text file, nor in another format that is read.")
    # A few words are too little for statistics alone: accents come singly, other scripts in runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", content)]
    latin = 2 * sum(run for run in runs if run > 2) <= sum(runs)
    words = b" ".join(re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", content[:100_000]))
    pages = _LATIN_PAGES if latin else _OTHER_PAGES
    if latin and _is_western(words):
        page = "cp1252"
    else:
        demerits = [
            (match.chaos, 0.0 if latin else -match.coherence, place)
            for match in from_bytes(words or content, cp_isolation=pages, threshold=1.0)
            for place, page in enumerate(pages)
            if page in match.could_be_from_charset
        ]
        page = pages[min(demerits)[-1]] if demerits else "latin-1"
    message = (
        f"{name} is not UTF-8 and is read as {page}. If labels look wrong, give "
        f"{mention('encoding')}."
    )
    doubt(message)
    return page

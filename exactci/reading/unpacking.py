"""Gzip around a file."""

import zlib
from collections.abc import Iterator
from pathlib import Path

from exactci.support.errors import InputError

# A file may unpack to this many times its size, or to this many bytes if that is more.
_MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 100_000_000
_PIECE_BYTES = 1 << 19
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


def unpacked_pieces(path: Path, name: str) -> Iterator[bytes]:
    """Return the content in pieces, once a first pass has found it whole and within the limit."""
    allowed = max(_MOST_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED_BYTES)
    size = 0
    for piece in _pieces(path, name):
        size += len(piece)
        if size > allowed:
            raise InputError(
                f"{name} unpacks to more than the limit of {_MOST_EXPANSION} times its size. If "
                "you trust it, unpack it first."
            )
    return _joined(_pieces(path, name))


def _joined(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Join small pieces, since the format and the encoding are told from the first."""
    joined = bytearray()
    for piece in pieces:
        joined += piece
        if len(joined) >= _PIECE_BYTES:
            yield bytes(joined)
            joined.clear()
    if joined:
        yield bytes(joined)


def _pieces(path: Path, name: str) -> Iterator[bytes]:
    """A gzip file may hold several members, one after another, and may be padded with zeros."""
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    with path.open("rb") as stream:
        packed = stream.read(_PIECE_BYTES)
        while True:
            try:
                piece = unpacker.decompress(packed, _PIECE_BYTES)
            except zlib.error as error:
                raise InputError(f"{name} is a damaged gzip file ({error}).") from None
            if piece:
                yield piece
            if unpacker.eof:
                packed = (unpacker.unused_data or stream.read(_PIECE_BYTES)).lstrip(b"\0")
                if not packed:
                    return
                unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
            elif piece or packed:
                packed = unpacker.unconsumed_tail or stream.read(_PIECE_BYTES)
            else:
                raise InputError(f"{name} is a gzip file that is cut short.")

"""Read and write .huf files, in the manner of the standard library's `gzip`.

    with huff.open("table.csv.huf", "rt") as file:
        for line in file:
            ...

Damage raises `BadHuffFile`, and data that is cut short or empty raises `EOFError`. No byte is
given out before it has been verified. Other threads run while huff works.
"""

from __future__ import annotations

import builtins
import ctypes
import io
import os
from typing import IO, TYPE_CHECKING, Any, BinaryIO, Literal, TextIO, Union, cast, overload

from . import _files, _library
from ._library import BadHuffFile, Buffer, Context, OutputLimitError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath

    _File = Union[StrOrBytesPath, IO[bytes]]

__all__ = ["BadHuffFile", "OutputLimitError", "compress", "decompress", "open"]
__version__: str = _library.library.huff_version().decode()


def compress(data: ReadableBuffer, compresslevel: int = 6) -> bytes:
    """Compresses any bytes-like object, at a level from 1 to 9."""
    source = Buffer(data)
    room = bytearray(_library.library.huff_compress_bound(source.size))
    output = Buffer(room)
    with Context() as context:
        context.set(_library.LEVEL, compresslevel)
        context.call("compress", output, source.data, source.size)
    return bytes(memoryview(room)[: output.position])


def decompress(data: ReadableBuffer, *, limit: int | None = None) -> bytes:
    """Decompresses one stream, or several joined ones.

    If the result would have more than `limit` bytes, that raises `OutputLimitError` before any
    memory is taken for it. Set a limit for data from strangers.
    """
    source, size = Buffer(data), ctypes.c_uint64()
    with Context() as context:
        if limit is not None:
            context.set(_library.LIMIT, limit)
        context.call("original_size", size, source.data, source.size)
        # Nobody else has seen these bytes yet, so they can be filled in place.
        original = bytes(size.value)
        context.call("decompress", Buffer(original), source.data, source.size)
    return original


@overload
def open(
    filename: _File,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    compresslevel: int = 6,
) -> BinaryIO: ...


@overload
def open(
    filename: _File,
    mode: Literal["rt", "wt", "at", "xt"],
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> TextIO: ...


@overload
def open(
    filename: _File,
    mode: str,
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> IO[Any]: ...


def open(
    filename: _File,
    mode: str = "rb",
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> IO[Any]:
    """Opens a compressed file, given as a path or as a binary file object.

    The `mode` is "r" to read, "w" to write, "a" to append or "x" to create. It is binary unless
    "t" follows. `encoding`, `errors` and `newline` are for text, as in `io.TextIOWrapper`.

    A file that is read can seek, and skips the blocks in between. If it comes from a pipe, it can
    seek only forward. A file that is written is whole once it is closed. A file object that was
    given stays open.
    """
    action, form = mode[:1], mode[1:]
    if action not in ("r", "w", "a", "x") or form not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    if form != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")
    if action != "r" and compresslevel not in range(1, 10):
        raise ValueError("the level is not from 1 to 9")

    if isinstance(filename, (str, bytes, os.PathLike)):
        file, owns_file = builtins.open(filename, action + "b"), True
    elif hasattr(filename, "read" if action == "r" else "write"):
        file, owns_file = filename, False
    else:
        raise TypeError("filename must be a path or a file object")

    binary: io.BufferedIOBase
    if action == "r":
        can_seek = hasattr(file, "seekable") and file.seekable()
        reader = _files.SeekingReader if can_seek else _files.PipeReader
        binary = io.BufferedReader(reader(file, owns_file), 64 << 10)
    else:
        context = Context()
        context.set(_library.LEVEL, compresslevel)
        binary = _files.Writer(file, owns_file, context)
    opened = cast(BinaryIO, binary)
    return io.TextIOWrapper(opened, encoding, errors, newline) if form == "t" else opened

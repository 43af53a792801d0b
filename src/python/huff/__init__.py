"""Read and write .huf files, in the manner of the standard library's `gzip`.

    with huff.open("table.csv.huf", "rt") as file:
        for line in file:
            ...

Damage raises `BadHuffFile`, and data that is cut short or empty raises `EOFError`. No byte is
given out before it has been verified. Other threads run while huff works.

The functions take these keywords, wherever they apply:

    threads     How many threads to use; 0 is one for each core. A file is read on one.
    dictionary  A `Dictionary` from `train`, or its bytes. It helps with small inputs.
    base        An earlier version of the data, as bytes, a path or a binary file. Only what has
                changed since is stored. A base that is compressed is decompressed first.
    limit       The most bytes to decompress; more raise `OutputLimitError`. Set it for data from
                strangers.

Decompressing needs the dictionary and the base that compressing was given.
"""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any, Literal, TextIO, overload

from . import _fsspec, _native
from ._file import READ, WRITE, HuffFile, as_text
from ._native import BadHuffFile, Dictionary, OutputLimitError, compress, decompress, train

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath

    from ._native import _Base, _Readable, _Writable

__all__ = [
    "READ",
    "WRITE",
    "BadHuffFile",
    "Dictionary",
    "HuffFile",
    "OutputLimitError",
    "compress",
    "decompress",
    "open",
    "train",
]
__version__: str = _native.VERSION

_fsspec.register()


@overload
def open(
    filename: StrOrBytesPath | _Readable | _Writable,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    compresslevel: int = 6,
    encoding: None = None,
    errors: None = None,
    newline: None = None,
    *,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
    limit: int | None = None,
) -> HuffFile: ...


@overload
def open(
    filename: StrOrBytesPath | _Readable | _Writable,
    mode: Literal["rt", "wt", "at", "xt"],
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
    limit: int | None = None,
) -> TextIO: ...


@overload
def open(
    filename: StrOrBytesPath | _Readable | _Writable,
    mode: str,
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
    limit: int | None = None,
) -> HuffFile | TextIO: ...


def open(
    filename: Any,
    mode: str = "rb",
    compresslevel: int = 6,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
    limit: int | None = None,
) -> HuffFile | TextIO:
    """Opens a compressed file, given as a path or as a binary file object.

    The `mode` is "r" to read, "w" to write, "a" to append or "x" to create. It is binary unless
    "t" follows. `encoding`, `errors` and `newline` are for text, as in `io.TextIOWrapper`.

    A binary file is a `HuffFile`. See the module's help for the keywords.
    """
    action, form = mode[:1], mode[1:]
    if action not in ("r", "w", "a", "x") or form not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    if form == "t":
        # A wrong argument must be found before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding or "ascii", errors, newline)
    elif (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")

    if isinstance(filename, (str, bytes, os.PathLike)):
        path, fileobj = filename, None
    elif hasattr(filename, "read" if action == "r" else "write"):
        path, fileobj = None, filename
    else:
        raise TypeError("filename must be a path or a file object")
    file = HuffFile(
        path,
        action,
        compresslevel,
        fileobj,
        threads=threads,
        dictionary=dictionary,
        base=base,
        limit=limit,
    )
    return as_text(file, encoding, errors, newline) if form == "t" else file

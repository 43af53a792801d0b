"""The file objects of `huff.open`."""

from __future__ import annotations

import atexit
import contextlib
import errno
import io
import os
import warnings
import weakref
from typing import TYPE_CHECKING, Any, BinaryIO, Callable, TextIO, cast

from ._native import Compression, Decompression, Reader, Writer

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, StrOrBytesPath

    from ._native import Dictionary, _Base, _Readable, _Writable

# The values of `HuffFile.mode`.
READ, WRITE = "rb", "wb"

# A forward seek writes its zeros in parts of this size.
ZEROS = 1 << 20


class HuffFile(io.BufferedIOBase):
    """A compressed file in binary mode, in the manner of `gzip.GzipFile`.

    It opens the file `filename`, unless it is given a `fileobj`, which it then leaves open. The
    `mode` is "r" to read, "w" to write, "a" to append or "x" to create, and a "b" may follow.
    Without one it is that of the `fileobj`, or else "r". See the module's help for the keywords.

    A file that is read can seek, and skips the blocks in between. It reads on when the compressed
    file has grown. If it comes from a pipe, it can seek only forward. A read that raises leaves
    the position where it was. Where that cannot be done, every later read raises too.

    A file that is written is whole once it is closed. That holds after Ctrl-C too, and then it has
    all that the earlier writes gave.
    """

    __module__ = "huff"

    # The compressed file, and the same if it was opened here. Both are None once this is closed.
    fileobj: Any = None
    myfileobj: io.FileIO | None = None
    # It is no property, since a text file looks at it for every line.
    closed: bool = True

    def __init__(
        self,
        filename: StrOrBytesPath | None = None,
        mode: str | None = None,
        compresslevel: int = 6,
        fileobj: _Readable | _Writable | None = None,
        *,
        threads: int = 1,
        dictionary: Dictionary | ReadableBuffer | None = None,
        base: _Base | None = None,
        limit: int | None = None,
    ) -> None:
        action = _action(mode, fileobj)
        # The settings are checked before a file is emptied.
        settings: Compression | Decompression
        if action == "r":
            settings = Decompression(limit, threads, dictionary, base)
        elif limit is not None:
            raise ValueError("a limit is only for reading")
        elif fileobj is None and _is_same_file(filename, base):
            raise ValueError("the file is its own base")
        else:
            settings = Compression(compresslevel, threads, dictionary, base)

        file: Any = fileobj
        if file is None:
            if filename is None:
                raise TypeError("HuffFile needs a filename or a fileobj")
            file = self.myfileobj = io.FileIO(os.fspath(filename), action)
        name = getattr(file, "name", "") if filename is None else os.fspath(filename)
        self.name: str | bytes = name if isinstance(name, (str, bytes)) else ""
        self.mode = READ if action == "r" else WRITE

        if isinstance(settings, Decompression):
            self._buffer = io.BufferedReader(cast(io.RawIOBase, Reader(file, settings)))
            # The bytes that reads have returned. The buffer is further on if it has dropped some.
            self._position = 0
            # Whether a read can be repeated after it has raised, and if not, what it raised.
            self._can_repeat = True
            self._failure: BaseException | None = None
        else:
            self._writer = Writer(file, settings)
            _open_writers.add(self)
        self.fileobj, self.closed = file, False

    def __repr__(self) -> str:
        return f"<huff.HuffFile name={self.name!r} mode={self.mode!r}>"

    def close(self) -> None:
        """Ends the stream, if it is written. Closes the compressed file, if it was opened here."""
        if self.closed:
            return
        stream = self._buffer if self.mode == READ else self._writer
        try:
            stream.close()
        finally:
            # It stays open if this call comes from a signal handler, in the middle of another.
            if stream.closed:
                self.closed = True
                own, self.fileobj, self.myfileobj = self.myfileobj, None, None
                if own is not None:
                    own.close()

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        number: int = self.fileobj.fileno()
        return number

    def readable(self) -> bool:
        return self.mode == READ

    def writable(self) -> bool:
        return self.mode == WRITE

    def seekable(self) -> bool:
        return True

    def _check(self, mode: str) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        if self.mode != mode:
            raise io.UnsupportedOperation(errno.EBADF, f"the file has the mode {self.mode!r}")

    def _read(self, method: Callable[[Any, Any], bytes], size: int | None) -> bytes:
        """Calls a `method` of the buffer, which drops what it has gathered if it raises."""
        self._check(READ)
        if self._failure is not None:
            raise _repeated(self._failure)
        try:
            data = method(self._buffer, size)
            self._position += len(data)
        except BaseException as failure:
            self._go_back(self._position, failure)
            raise
        return data

    def _go_back(self, position: int, failure: BaseException) -> None:
        """Returns to a `position` after a `failure`, or else has later reads raise."""
        self._failure = failure
        if self._can_repeat and not self.closed:
            with contextlib.suppress(OSError):
                self.seek(position)

    def read(self, size: int | None = -1) -> bytes:
        """Reads `size` bytes, or fewer at the end. Without a size, reads all the rest."""
        return self._read(io.BufferedReader.read, size)

    def read1(self, size: int = -1) -> bytes:
        """Reads up to `size` bytes, and decodes at most one block for that."""
        return self._read(io.BufferedReader.read1, size)

    def readline(self, size: int | None = -1) -> bytes:
        """Reads a line, or up to `size` bytes of it."""
        return self._read(io.BufferedReader.readline, size)

    def __next__(self) -> bytes:
        # This is `readline` without its further calls, which would double the time of a loop.
        if self.mode != READ or self._failure is not None:
            self.read(0)
        try:
            line = self._buffer.readline()
            self._position += len(line)
        except BaseException as failure:
            self._go_back(self._position, failure)
            raise
        if not line:
            raise StopIteration
        return line

    def readlines(self, hint: int = -1) -> list[bytes]:
        """Reads all lines, or about `hint` bytes of them."""
        start = self.tell()
        try:
            return super().readlines(hint)
        except BaseException as failure:
            if self.mode == READ:
                self._go_back(start, failure)
            raise

    def peek(self, size: int = 0) -> bytes:
        """Returns some of the next bytes, and stays before them. It is empty only at the end."""
        self.read(0)
        return self._buffer.peek(size)

    def write(self, data: ReadableBuffer) -> int:
        """Writes any bytes-like object, and returns the number of its bytes."""
        if self.mode != WRITE or self.closed:
            self._check(WRITE)
        return self._writer.write(data)

    def flush(self) -> None:
        """Makes all that has been written so far readable."""
        self._check(self.mode)
        if self.mode == WRITE:
            self._writer.flush()
            self.fileobj.flush()

    def tell(self) -> int:
        """The position in the data."""
        self._check(self.mode)
        return self._position if self.mode == READ else self._writer.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Goes to a position in the data. In writing it only goes forward, by writing zeros."""
        if whence == io.SEEK_CUR:
            offset, whence = max(self.tell() + offset, 0), io.SEEK_SET
        if self.mode == READ:
            self._check(READ)
            return self._seek_in_reading(offset, whence)
        if whence != io.SEEK_SET:
            raise ValueError("a file that is written cannot seek from its end")
        if offset < self.tell():
            raise OSError("a file that is written cannot seek backward")
        while (missing := offset - self.tell()) > 0:
            self.write(bytes(min(missing, ZEROS)))
        return offset

    def _seek_in_reading(self, offset: int, whence: int) -> int:
        # This also updates the position that the buffer has noted, which `read()` leaves stale.
        before = self._buffer.tell()
        try:
            self._position = self._buffer.seek(offset, whence)
        except BaseException as failure:
            # A pipe has been read on the way.
            if self._buffer.tell() != before:
                self._failure = self._failure or failure
            raise
        self._failure = None
        return self._position

    def rewind(self) -> None:
        """Goes back to the start of a file that is read."""
        self._check(READ)
        self.seek(0)


class TextWriter(io.TextIOWrapper):
    """A `HuffFile` that is written in text mode."""

    def close(self) -> None:
        """Closes without a flush, which would only make the file larger."""
        self.buffer.close()


def as_text(
    file: HuffFile, encoding: str | None, errors: str | None, newline: str | None
) -> TextIO:
    buffer = cast(BinaryIO, file)
    if file.mode == WRITE:
        # Text that waited in the wrapper would be lost if a write raised, or if the garbage
        # collector closed the `HuffFile` first.
        return TextWriter(buffer, encoding, errors, newline, write_through=True)
    # A read of text that raises drops the text that it has gathered.
    file._can_repeat = False
    return io.TextIOWrapper(buffer, encoding, errors, newline)


def _action(mode: str | None, fileobj: object) -> str:
    """The first letter of a `mode`, or without one of that of the `fileobj`."""
    chosen = str(getattr(fileobj, "mode", "r")) if mode is None else mode
    if chosen[:1] not in ("r", "w", "a", "x") or not set(chosen[1:]) <= {"b", "+"}:
        raise ValueError(f"invalid mode: {chosen!r}")
    if mode is None and chosen[0] != "r":
        warnings.warn("give HuffFile a mode to open it for writing", FutureWarning, stacklevel=3)
    return chosen[0]


def _is_same_file(path: StrOrBytesPath | None, base: object) -> bool:
    if path is None or not isinstance(base, (str, os.PathLike)):
        return False
    return os.path.exists(path) and os.path.samefile(path, base)


def _repeated(failure: BaseException) -> Exception:
    """What a read raises after an earlier one has raised this `failure`, and dropped bytes."""
    if isinstance(failure, (OSError, EOFError)):
        return failure
    return OSError(f"an earlier read was cut off by {failure!r}; seek before reading on")


_open_writers: weakref.WeakSet[HuffFile] = weakref.WeakSet()


def _leave_to_parent() -> None:
    for file in _open_writers:
        file._writer.leave_to_parent()


@atexit.register
def _end_streams() -> None:
    """Makes the open files whole, since Python does not close all objects when it exits."""
    for file in list(_open_writers):
        # One whose compressed file has been closed or has failed cannot be helped.
        with contextlib.suppress(OSError, ValueError):
            file._writer.end_stream()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)

"""The file objects behind `huff.open`. Each closes its compressed file only if it owns that."""

from __future__ import annotations

import ctypes
import io
import threading
from typing import IO, TYPE_CHECKING

from ._library import CONTINUE, END, FLUSH, MORE, Buffer, Context, ReadFunction

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

CHUNK = 256 << 10


class Reader(io.RawIOBase):
    """What both readers have. An `io.BufferedReader` adds lines, and a lock."""

    def __init__(self, file: IO[bytes], owns_file: bool) -> None:
        self.file, self.owns_file = file, owns_file
        self.context = Context()
        self.position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.position

    def close(self) -> None:
        super().close()
        self.context.free()
        if self.owns_file:
            self.file.close()


class PipeReader(Reader):
    """Reads a file that cannot seek. It can itself seek forward, by reading."""

    def __init__(self, file: IO[bytes], owns_file: bool) -> None:
        super().__init__(file, owns_file)
        self.input = Buffer(b"")
        self.directive = CONTINUE
        self.needs_input, self.has_ended = True, False

    def readinto(self, buffer: WriteableBuffer) -> int:
        output = Buffer(buffer)
        while output.position == 0 and output.size > 0 and not self.has_ended:
            if self.needs_input:
                # `read` would wait for a whole chunk, which a live stream may not have.
                data = getattr(self.file, "read1", self.file.read)(CHUNK)
                self.input, self.directive = Buffer(data), CONTINUE if data else END
            self.needs_input = False
            status = self.context.call("decompress_stream", output, self.input, self.directive)
            self.needs_input = status != MORE
            self.has_ended = self.needs_input and self.directive == END
        self.position += output.position
        return output.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + self.position if whence == io.SEEK_CUR else offset
        if whence == io.SEEK_END or target < self.position:
            raise io.UnsupportedOperation("the compressed file cannot seek")
        while self.position < target and self.read(min(target - self.position, CHUNK)):
            pass
        return self.position


class Source:
    """A file from where it is now, as the library reads it."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.start = file, file.tell()
        self.size = file.seek(0, io.SEEK_END) - self.start
        # An exception cannot pass through the library, so it waits here.
        self.exception: BaseException | None = None

    def read_at(self, _: object, offset: int, address: int, size: int) -> int:
        try:
            self.file.seek(self.start + offset)
            data = self.file.read(size)[:size]
            ctypes.memmove(address, data, len(data))
            return len(data)
        except BaseException as exception:
            self.exception = exception
            return -1


class SeekingReader(Reader):
    """Reads a file that can seek, and skips the blocks that are not needed."""

    def __init__(self, file: IO[bytes], owns_file: bool) -> None:
        super().__init__(file, owns_file)
        self.source = Source(file)
        self.read_function = ReadFunction(self.source.read_at)
        self.context.call("open", self.read_function, None, self.source.size)

    def call(self, name: str, *arguments: object) -> None:
        """Calls the library. After an error it starts over, so that other parts can be read."""
        try:
            self.context.call(name, *arguments)
        except (OSError, EOFError) as error:
            cause, self.source.exception = self.source.exception, None
            self.context.call("reset")
            self.context.call("open", self.read_function, None, self.source.size)
            raise cause or error from None

    def length(self) -> int:
        length = ctypes.c_uint64()
        self.call("length", length)
        return length.value

    def readinto(self, buffer: WriteableBuffer) -> int:
        output = Buffer(buffer)
        try:
            self.call("read", output, self.position)
        except (OSError, EOFError):
            # The sound bytes come first. The next read meets the same error.
            if output.position == 0:
                raise
        self.position += output.position
        return output.position

    def readall(self) -> bytes:
        # Nobody else has seen these bytes yet, so they can be filled in place.
        data = bytes(max(self.length() - self.position, 0))
        self.call("read", Buffer(data), self.position)
        # Only reading at the end verifies the end.
        self.call("read", Buffer(bytearray(1)), self.position + len(data))
        self.position += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self.position if whence == io.SEEK_CUR else self.length()
        # As with gzip, a position stays within the data.
        target, byte = max(offset, 0), Buffer(bytearray(1))
        self.call("read", byte, target)
        self.position = target if byte.position else self.length()
        return self.position


class Writer(io.BufferedIOBase):
    """Writes one stream, which is whole once this is closed."""

    mode = "wb"

    def __init__(self, file: IO[bytes], owns_file: bool, context: Context) -> None:
        self.file, self.owns_file, self.context = file, owns_file, context
        self.lock = threading.RLock()
        self.room = bytearray(CHUNK)
        self.output = Buffer(self.room)
        self.position = 0
        self.has_ended = self.has_lost_output = False

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self.position

    def compress(self, data: Buffer, directive: int) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        if self.has_lost_output:
            raise OSError("the stream was broken by an earlier error")
        # If anything below raises, the stream has a gap and must not be ended as if it were whole.
        self.has_lost_output = True
        status = MORE
        while status == MORE:
            self.output.position = 0
            status = self.context.call("compress_stream", self.output, data, directive)
            rest = bytes(memoryview(self.room)[: self.output.position])
            while rest:
                # A raw file may take only a part. Some file objects take all, and return None.
                count: int | None = self.file.write(rest)
                rest = b"" if count is None else rest[count:]
        self.has_lost_output = False

    def write(self, data: ReadableBuffer) -> int:
        source = Buffer(data)
        with self.lock:
            self.compress(source, CONTINUE)
            self.position += source.size
        return source.size

    def flush(self) -> None:
        """Makes all that has been written so far readable."""
        with self.lock:
            # `close` of the base class calls this once more.
            if self.closed or not self.has_ended:
                self.compress(Buffer(b""), FLUSH)
                self.file.flush()

    def close(self) -> None:
        with self.lock:
            if self.closed:
                return
            self.has_ended = True
            try:
                self.compress(Buffer(b""), END)
            finally:
                super().close()
                self.context.free()
                if self.owns_file:
                    self.file.close()

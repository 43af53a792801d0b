"""The C library through ctypes, which lets other threads run during each call."""

from __future__ import annotations

import ctypes
import sys
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# The constants of huff.h.
OK, MORE = 0, 1
LEVEL, LIMIT = 1, 3
CONTINUE, FLUSH, END = 0, 1, 2


class BadHuffFile(OSError):
    """The data is damaged, is not huff's, or cannot be read by this module."""

    __module__ = "huff"


class OutputLimitError(OSError):
    """The data is longer than the limit that was set for it."""

    __module__ = "huff"


EXCEPTIONS: dict[int, type[Exception]] = {
    -1: ValueError,
    -3: BadHuffFile,
    -4: EOFError,
    -5: BadHuffFile,
    -6: BadHuffFile,
    -7: BadHuffFile,
    -8: OutputLimitError,
}


class Buffer(ctypes.Structure):
    """A huff_input or huff_output. It keeps the object alive whose bytes it points to."""

    _fields_ = [("data", c_void_p), ("size", c_size_t), ("position", c_size_t)]
    data: int | None
    size: int
    position: int

    def __init__(self, data: ReadableBuffer) -> None:
        """Points to the bytes of `data`, or to a copy where ctypes cannot reach them."""
        view = memoryview(data)
        if view.readonly or not view.c_contiguous or view.nbytes == 0:
            self.owner: object = data if type(data) is bytes else view.tobytes()
            address = ctypes.cast(c_char_p(self.owner), c_void_p).value
        else:
            self.owner = ctypes.c_char.from_buffer(view)
            address = ctypes.addressof(self.owner)
        super().__init__(address, view.nbytes, 0)


ReadFunction = ctypes.CFUNCTYPE(c_int64, c_void_p, c_uint64, c_void_p, c_size_t)

FILE_NAMES = {"darwin": "libhuff.dylib", "win32": "huff.dll"}
library = ctypes.CDLL(str(Path(__file__).with_name(FILE_NAMES.get(sys.platform, "libhuff.so"))))
library.huff_version.restype = library.huff_message.restype = c_char_p
library.huff_new.restype = c_void_p
library.huff_free.restype = None
library.huff_compress_bound.restype = c_size_t
library.huff_compress_bound.argtypes = [c_size_t]

# The functions that take a context, and their other arguments.
ARGUMENTS: dict[str, list[type]] = {
    "free": [],
    "reset": [],
    "message": [],
    "set": [c_int, c_uint64],
    "compress": [POINTER(Buffer), c_void_p, c_size_t],
    "decompress": [POINTER(Buffer), c_void_p, c_size_t],
    "original_size": [POINTER(c_uint64), c_void_p, c_size_t],
    "compress_stream": [POINTER(Buffer), POINTER(Buffer), c_int],
    "decompress_stream": [POINTER(Buffer), POINTER(Buffer), c_int],
    "open": [ReadFunction, c_void_p, c_uint64],
    "read": [POINTER(Buffer), c_uint64],
    "length": [POINTER(c_uint64)],
}
FUNCTIONS = {name: getattr(library, f"huff_{name}") for name in ARGUMENTS}
for name, arguments in ARGUMENTS.items():
    FUNCTIONS[name].argtypes = [c_void_p, *arguments]


class Context:
    """A huff_context, which only one thread may use at a time."""

    def __init__(self) -> None:
        self.pointer = library.huff_new()
        self.error: Exception | None = None

    def free(self) -> None:
        """Frees it. Its owner does that, since the collector may take a context before its file."""
        pointer, self.pointer = self.pointer, None
        FUNCTIONS["free"](pointer)

    def __enter__(self) -> Context:
        return self

    def __exit__(self, *_: object) -> None:
        self.free()

    def call(self, name: str, *arguments: object) -> int:
        """Calls a function. Returns OK or MORE, or raises. After an error, every call raises it."""
        status: int = FUNCTIONS[name](self.pointer, *arguments)
        if status >= 0:
            self.error = None
            return status
        if self.error is None:
            message = FUNCTIONS["message"](self.pointer).decode(errors="replace")
            self.error = EXCEPTIONS.get(status, OSError)(message)
        raise type(self.error)(*self.error.args)

    def set(self, parameter: int, value: int) -> None:
        """Sets a parameter. ctypes would let a value that is out of range wrap around."""
        if value < 0:
            raise ValueError(f"{value} is negative")
        self.call("set", parameter, min(value, 2**64 - 1))

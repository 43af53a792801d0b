from collections.abc import Iterable
from os import PathLike
from typing import Protocol, final, type_check_only

from _typeshed import ReadableBuffer
from typing_extensions import Self, TypeAlias

__all__ = [
    "VERSION",
    "BadHuffFile",
    "Compression",
    "Decompression",
    "Dictionary",
    "OutputLimitError",
    "Reader",
    "Writer",
    "compress",
    "decompress",
    "train",
]

VERSION: str

@type_check_only
class _Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...

@type_check_only
class _Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...

_Base: TypeAlias = ReadableBuffer | str | PathLike[str] | _Readable

class BadHuffFile(OSError): ...
class OutputLimitError(OSError): ...

@final
class Dictionary:
    def __new__(cls, data: ReadableBuffer) -> Self: ...
    def __bytes__(self) -> bytes: ...
    def __eq__(self, other: object, /) -> bool: ...
    def __hash__(self) -> int: ...

def train(samples: Iterable[ReadableBuffer]) -> Dictionary: ...
def compress(
    data: ReadableBuffer,
    compresslevel: int = 6,
    *,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
) -> bytes: ...
def decompress(
    data: ReadableBuffer,
    *,
    limit: int | None = None,
    threads: int = 1,
    dictionary: Dictionary | ReadableBuffer | None = None,
    base: _Base | None = None,
) -> bytes: ...

@final
class Compression:
    def __new__(
        cls,
        compresslevel: int,
        threads: int,
        dictionary: Dictionary | ReadableBuffer | None,
        base: _Base | None,
    ) -> Self: ...

@final
class Decompression:
    def __new__(
        cls,
        limit: int | None,
        threads: int,
        dictionary: Dictionary | ReadableBuffer | None,
        base: _Base | None,
    ) -> Self: ...

@final
class Reader:
    def __new__(cls, file: _Readable, settings: Decompression) -> Self: ...
    def readinto(self, buffer: memoryview) -> int: ...
    def readall(self) -> bytes: ...
    def seek(self, offset: int, whence: int) -> int: ...
    def tell(self) -> int: ...
    def flush(self) -> None: ...
    def close(self) -> None: ...
    def readable(self) -> bool: ...
    def seekable(self) -> bool: ...
    @property
    def closed(self) -> bool: ...

@final
class Writer:
    def __new__(cls, file: _Writable, settings: Compression) -> Self: ...
    def write(self, data: ReadableBuffer) -> int: ...
    def tell(self) -> int: ...
    def flush(self) -> None: ...
    def end_stream(self) -> None: ...
    def close(self) -> None: ...
    def leave_to_parent(self) -> None: ...
    @property
    def closed(self) -> bool: ...

"""`python -m huff`, in the manner of `python -m gzip`. The command `huff` can do far more."""

import argparse
import builtins
import contextlib
import os
import shutil
import stat
import sys
from typing import BinaryIO

from . import HuffFile

SUFFIX = ".huf"


def convert(source: BinaryIO, target: BinaryIO, decompress: bool, level: int) -> None:
    if decompress:
        shutil.copyfileobj(HuffFile(fileobj=source, mode="r"), target)
    else:
        with HuffFile(fileobj=target, mode="w", compresslevel=level) as packed:
            shutil.copyfileobj(source, packed)


def convert_file(name: str, decompress: bool, level: int) -> None:
    """Makes a new file beside the one of this `name`, and leaves none after a failure."""
    if decompress and not name.endswith(SUFFIX):
        sys.exit(f"filename doesn't end in {SUFFIX}: {name!r}")
    output = name[: -len(SUFFIX)] if decompress else name + SUFFIX
    with builtins.open(name, "rb") as source:
        # The new file's group may be another, so it gets only the rights that everybody has.
        mode = stat.S_IMODE(os.fstat(source.fileno()).st_mode)
        shared = mode >> 3 & mode & 0o7
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        descriptor = os.open(output, flags, mode & 0o700 | shared << 3 | shared)
        with contextlib.ExitStack() as unless_whole:
            unless_whole.callback(os.remove, output)
            with builtins.open(descriptor, "wb") as target:
                convert(source, target, decompress, level)
            unless_whole.pop_all()


def main() -> None:
    parser = argparse.ArgumentParser("python -m huff", description="Compress files, and keep them.")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--fast", dest="level", action="store_const", const=1, help="use level 1")
    group.add_argument("--best", dest="level", action="store_const", const=9, help="use level 9")
    group.add_argument("-d", "--decompress", action="store_true", help="decompress")
    parser.add_argument("files", nargs="*", default=["-"], metavar="file", help="- is a filter")
    arguments = parser.parse_args()
    for name in arguments.files:
        settings = arguments.decompress, arguments.level or 6
        try:
            if name == "-":
                convert(sys.stdin.buffer, sys.stdout.buffer, *settings)
            else:
                convert_file(name, *settings)
        except (OSError, EOFError) as error:
            sys.exit(f"huff: {name}: {error}")


if __name__ == "__main__":
    main()

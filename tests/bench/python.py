"""Times the Python module for python.rs. Usage: python.py TABLE HUFF SCRATCH

Each line of output is a name and two times in seconds: the module's, and its peer's.
"""

import gzip
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

import huff

ROUNDS = 9
SHORT_WRITE = 20
MESSAGE = 300
MESSAGES = 200

table, command, scratch = sys.argv[1], sys.argv[2], Path(sys.argv[3])
data = Path(table).read_bytes()


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(name, own, peer):
    times = [(seconds(own), seconds(peer)) for _ in range(ROUNDS)]
    print(name, *map(statistics.median, zip(*times)))


def path_for(module):
    return scratch / f"table.{module.__name__}"


def write(module, mode, parts):
    with module.open(path_for(module), mode, 6) as file:
        for part in parts:
            file.write(part)


def read_lines(module, mode):
    with module.open(path_for(module), mode) as file:
        for _ in file:
            pass


def read_whole():
    with huff.open(path_for(huff)) as file:
        file.read()


def run(*arguments, output=os.devnull):
    with open(output, "wb") as file:
        subprocess.run([command, "-cT1", *arguments], stdout=file, check=True)


parts = [data[at : at + SHORT_WRITE] for at in range(0, 4 << 20, SHORT_WRITE)]
texts = [part.decode() for part in parts]
race("short-writes", lambda: write(huff, "wb", parts), lambda: write(gzip, "wb", parts))
race("short-text-writes", lambda: write(huff, "wt", texts), lambda: write(gzip, "wt", texts))

race("write-whole", lambda: write(huff, "wb", [data]), lambda: run(table, output=scratch / "out"))
race("read-whole", read_whole, lambda: run("-d", path_for(huff)))
write(gzip, "wb", [data])
race("lines", lambda: read_lines(huff, "rb"), lambda: read_lines(gzip, "rb"))
race("text-lines", lambda: read_lines(huff, "rt"), lambda: read_lines(gzip, "rt"))

# The peer of these two is the same call in Rust, which python.rs times.
messages = [data[at * MESSAGE : (at + 1) * MESSAGE] for at in range(MESSAGES)]
for call, inputs in [(huff.compress, messages), (huff.decompress, [*map(huff.compress, messages)])]:
    best = min(seconds(lambda call=call, inputs=inputs: [*map(call, inputs)]) for _ in range(99))
    print(call.__name__, best / MESSAGES, 0)

"""The Python module when a program is collected, interrupted, forked or made to wait."""

import gc
import io
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import textwrap
import threading
import unittest
import warnings
from pathlib import Path

import huff

NOISE = random.Random(1).randbytes(3 << 20)
LINES = b"".join(
    b"%d %s\n" % (at, NOISE[at : at + 30].hex().encode()) for at in range(0, 2**20, 30)
)


class InFolder(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "t.huf"

    def written(self):
        return huff.decompress(self.path.read_bytes())

    def run_program(self, text):
        start = f"import huff, os, signal, sys\npath = {str(self.path)!r}\n"
        program = [sys.executable, "-c", start + textwrap.dedent(text)]
        result = subprocess.run(program, capture_output=True, timeout=60)
        self.assertEqual((result.returncode, result.stderr), (0, b""))


class Endings(InFolder):
    def test_a_writer_in_a_collected_cycle_is_finished(self):
        # The file object that is given is left to the collector too.
        warnings.simplefilter("ignore", ResourceWarning)
        for mode, data in [("wb", b"one line\n"), ("wt", "one line\n")]:
            for target in [lambda: self.path, lambda: open(self.path, "wb")]:
                cycle = [huff.open(target(), mode)]
                cycle[0].write(data)
                cycle.append(cycle)
                del cycle
                gc.collect()
                self.assertEqual(self.written(), b"one line\n")

    def test_a_writer_that_is_never_collected_is_finished_at_exit(self):
        self.run_program("""
            class Log:
                def __init__(self):
                    self.file, self.packed = open(path, "wb", 0), huff.open(self, "wt")
                def write(self, data):
                    return self.file.write(data)
            Log().packed.write("one line")
        """)
        self.assertEqual(self.written(), b"one line")

    def test_a_handler_at_exit_can_still_write(self):
        self.run_program("""
            import atexit
            file = huff.open(path, "w")
            file.write(b"one, ")
            atexit._run_exitfuncs()
            file.write(b"two")
        """)
        self.assertEqual(self.written(), b"one, two")

    def test_a_forked_child_leaves_the_stream_to_its_parent(self):
        self.run_program("""
            with huff.open(path, "wt") as file:
                file.write("one, " * 500_000)
                if os.fork() == 0:
                    sys.exit()
                os.wait()
                file.write("two")
        """)
        self.assertEqual(self.written(), b"one, " * 500_000 + b"two")

    def test_a_child_that_writes_takes_the_stream_over(self):
        self.run_program("""
            file = huff.open(path, "w")
            file.write(b"one, ")
            if os.fork() != 0:
                os.wait()
                os._exit(0)
            file.write(b"two")
        """)
        self.assertEqual(self.written(), b"one, two")

    def test_a_signal_handler_may_close_the_file(self):
        self.run_program("""
            file = huff.open(path, "w")
            signal.signal(signal.SIGALRM, lambda *_: (file.close(), os._exit(0)))
            file.write(b"line\\n")
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            while True:
                file.write(b"line\\n" * 99)
        """)
        self.assertEqual(set(self.written().splitlines(keepends=True)), {b"line\n"})


class Interrupted(io.BytesIO):
    """A file that raises KeyboardInterrupt in one of its calls, before or after the work."""

    def __init__(self, data=b"", *, call, is_late=False, can_seek=True):
        super().__init__(data)
        self.calls, self.call, self.is_late = itertools.count(), call, is_late
        self.seekable = lambda: can_seek

    def interrupt(self, work, argument):
        if next(self.calls) != self.call:
            return work(argument)
        if self.is_late:
            work(argument)
        raise KeyboardInterrupt

    def read(self, size):
        return self.interrupt(super().read, min(size, 50_000))

    read1 = read

    def write(self, data):
        return self.interrupt(super().write, data)


def interrupt_soon(test):
    """Has this thread get a real KeyboardInterrupt in a moment, even in a system call."""
    test.addCleanup(signal.signal, signal.SIGALRM, signal.getsignal(signal.SIGALRM))
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)


class Interruptions(InFolder):
    def test_a_read_of_a_file_can_be_repeated(self):
        reads = [huff.HuffFile.read, lambda it: it.read(2**30), lambda it: b"".join(it.readlines())]
        for read, is_late in itertools.product(reads, [False, True]):
            file = huff.open(Interrupted(huff.compress(LINES, 1), call=20, is_late=is_late))
            first = file.readline()
            self.assertRaises(KeyboardInterrupt, read, file)
            self.assertTrue(first + read(file) == LINES)

    def test_a_read_that_has_dropped_data_is_not_followed_by_another(self):
        for mode, can_seek in [("rb", False), ("rt", False), ("rt", True)]:
            file = huff.open(Interrupted(huff.compress(LINES, 1), call=20, can_seek=can_seek), mode)
            self.assertRaises(KeyboardInterrupt, file.read, 2**30)
            self.assertRaises(OSError, file.read, 1)
        file.seek(0)
        self.assertTrue(file.read() == LINES.decode())

    def test_a_wait_for_a_pipe_can_be_repeated(self):
        reading, writing = os.pipe()
        with open(reading, "rb") as source, open(writing, "wb") as sink:
            with huff.open(sink, "w") as writer:
                reader = huff.open(source)
                interrupt_soon(self)
                self.assertRaises(KeyboardInterrupt, reader.read, 3)
                writer.write(b"one")
            self.assertEqual(reader.read(3), b"one")

    def test_closing_keeps_what_earlier_writes_gave(self):
        for is_late in [False, True]:
            packed, count = Interrupted(call=1, is_late=is_late), 0
            with self.assertRaises(KeyboardInterrupt), huff.open(packed, "w", 1) as file:
                while True:
                    count += file.write(NOISE)
            data = huff.decompress(packed.getvalue())
            self.assertTrue(0 < count <= len(data) and (NOISE * 9).startswith(data))

    def test_closing_puts_one_interruption_off(self):
        packed = Interrupted(call=0)
        file = huff.open(packed, "w")
        file.write(LINES)
        self.assertRaises(KeyboardInterrupt, file.close)
        self.assertTrue(huff.decompress(packed.getvalue()) == LINES)

    def test_a_write_to_a_full_pipe_can_be_interrupted(self):
        (reading, writing), received = os.pipe(), []
        with open(reading, "rb") as source:
            reader = threading.Thread(target=lambda: received.append(source.read()))
            with open(writing, "wb") as sink, huff.open(sink, "w", 1) as file:
                file.write(NOISE)
                interrupt_soon(self)
                self.assertRaises(KeyboardInterrupt, file.flush)
                reader.start()
            reader.join()
        self.assertTrue(huff.decompress(received[0]) == NOISE)


class Blocking(unittest.TestCase):
    def test_a_raw_file_that_would_block_raises_and_can_be_tried_again(self):
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        with open(reading, "rb", 0) as source, open(writing, "wb", 0) as sink:
            file, packed = huff.open(sink, "w", 1), b""
            file.write(NOISE)
            while len(packed) < len(NOISE) - (1 << 20):
                self.assertRaises(BlockingIOError, file.flush)
                packed += source.read(1 << 16)
            self.assertRaises(BlockingIOError, file.close)
        self.assertTrue(huff.open(io.BytesIO(packed)).read(1 << 20) == NOISE[: 1 << 20])

    def test_another_object_that_returns_none_has_taken_all(self):
        class Parts(list):
            write = list.append

        parts = Parts()
        with huff.open(parts, "w") as file:
            file.write(LINES)
        self.assertTrue(huff.decompress(b"".join(parts)) == LINES)

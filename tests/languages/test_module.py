"""The Python module, as it is installed."""

import array
import gc
import gzip
import io
import os
import random
import tarfile
import tempfile
import threading
import unittest
from pathlib import Path

import huff
import pandas

GOLDEN = Path(__file__).resolve().parents[1] / "golden"


def table(rows):
    rng = random.Random(1)
    lines = (f"{row},{rng.randrange(999)},{rng.choice(['ä', 'bc'])}\n" for row in range(rows))
    return ("row,value,name\n" + "".join(lines)).encode()


DATA = table(60_000)
# Level 1 makes several blocks.
PACKED = huff.compress(DATA, 1)


class Pipe(io.RawIOBase):
    """A file that cannot seek, and gives few bytes at a time."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def readable(self):
        return True

    def read(self, size):
        return self.data.read(min(size, 9999))


class Buffers(unittest.TestCase):
    def test_any_bytes_like_object_comes_back(self):
        numbers = array.array("i", range(999))
        for data in [b"", b"a", bytearray(DATA), memoryview(DATA)[5::3], numbers]:
            packed = huff.compress(data)
            for form in [bytes, bytearray, memoryview]:
                self.assertEqual(huff.decompress(form(packed)), bytes(data))
        self.assertRaises(TypeError, huff.compress, "text")

    def test_a_golden_file_opens(self):
        packed = (GOLDEN / "prose.words.huf").read_bytes()
        self.assertEqual(huff.decompress(packed), (GOLDEN / "originals/prose").read_bytes())

    def test_the_limit_is_exact(self):
        self.assertEqual(huff.decompress(PACKED, limit=len(DATA)), DATA)
        self.assertRaises(huff.OutputLimitError, huff.decompress, PACKED, limit=len(DATA) - 1)
        self.assertRaises(ValueError, huff.decompress, PACKED, limit=-1)

    def test_other_threads_run_meanwhile(self):
        data, turns = table(300_000), 0
        worker = threading.Thread(target=huff.compress, args=(data, 9))
        worker.start()
        while worker.is_alive():
            worker.join(0.001)
            turns += 1
        self.assertGreater(turns, 10)


class Damage(unittest.TestCase):
    def assert_refused(self, packed, exception):
        self.assertRaises(exception, huff.decompress, packed)
        for file in [io.BytesIO, Pipe]:
            self.assertRaises(exception, huff.open(file(packed)).read)
            lines, opened = [], huff.open(file(packed))
            self.assertRaises(exception, lines.extend, opened)
            self.assertTrue(DATA.startswith(b"".join(lines)))
            self.assertRaises(exception, opened.read)

    def test_a_cut_file_raises(self):
        for end in [0, 3, 6, 1000, len(PACKED) // 2, *range(len(PACKED) - 24, len(PACKED))]:
            self.assert_refused(PACKED[:end], EOFError)

    def test_a_flipped_bit_raises(self):
        for at in [0, 4, 999, len(PACKED) // 2, len(PACKED) - 1]:
            damaged = bytearray(PACKED)
            damaged[at] ^= 16
            self.assert_refused(bytes(damaged), huff.BadHuffFile)

    def test_trailing_data_raises(self):
        self.assert_refused(PACKED + b"more", huff.BadHuffFile)

    def test_a_seek_skips_blocks(self):
        file = huff.open(io.BytesIO(PACKED[:999] + b"????" + PACKED[1003:]))
        self.assertRaises(huff.BadHuffFile, file.read, 1)
        file.seek(-100, io.SEEK_END)
        self.assertEqual(file.read(), DATA[-100:])

    def test_an_exception_of_the_file_comes_through(self):
        class Failing(io.BytesIO):
            def read(self, size):
                raise KeyError("mine")

            write = read

        self.assertRaises(KeyError, huff.open(Failing(PACKED)).read)
        file = huff.open(Failing(), "w")
        file.write(DATA)
        self.assertRaises(KeyError, file.flush)
        self.assertRaises(OSError, file.close)


class Files(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "t.csv.huf"

    def test_files_are_created_appended_to_and_overwritten(self):
        for mode, expected in [("xt", "ä\n"), ("at", "ä\nä\n"), ("wt", "ä\n")]:
            with huff.open(self.path, mode, encoding="latin-1") as file:
                file.write("ä\n")
            with huff.open(os.fsencode(self.path), "rt", encoding="latin-1") as file:
                self.assertEqual(file.read(), expected)
        self.assertRaises(FileExistsError, huff.open, self.path, "x")

    def test_bad_arguments_leave_a_file_alone(self):
        self.path.write_bytes(PACKED)
        for arguments in [("wbt",), ("w+",), ("w", 0), ("w", 6, "ascii")]:
            self.assertRaises(ValueError, huff.open, self.path, *arguments)
        self.assertEqual(self.path.read_bytes(), PACKED)

    def test_a_flush_makes_the_data_readable_and_a_file_object_stays_open(self):
        packed = io.BytesIO()
        with huff.open(packed, "w") as file:
            file.write(b"one line\n")
            file.flush()
            self.assertEqual(huff.open(Pipe(packed.getvalue())).readline(), b"one line\n")
        self.assertEqual(huff.decompress(packed.getvalue()), b"one line\n")
        self.assertRaises(ValueError, file.write, b"more")

    def test_a_file_that_is_dropped_is_finished(self):
        huff.open(self.path, "w").write(DATA)
        gc.collect()
        self.assertEqual(huff.decompress(self.path.read_bytes()), DATA)

    def test_pandas_reads_and_writes(self):
        self.path.write_bytes(PACKED)
        expected = pandas.read_csv(io.BytesIO(DATA))
        self.assertTrue(pandas.read_csv(huff.open(self.path)).equals(expected))
        with huff.open(self.path, "w") as file:
            expected.to_csv(file, index=False)
        self.assertEqual(huff.decompress(self.path.read_bytes()), DATA)

    def test_tarfile_reads_and_writes(self):
        with huff.open(self.path, "w") as file, tarfile.open(fileobj=file, mode="w") as archive:
            archive.add(GOLDEN / "originals", "all")
        with huff.open(self.path) as file, tarfile.open(fileobj=file) as archive:
            for name in ["x86", "long"]:
                expected = (GOLDEN / "originals" / name).read_bytes()
                self.assertEqual(archive.extractfile(f"all/{name}").read(), expected)

    def test_reads_and_seeks_give_what_gzip_gives(self):
        gzipped = gzip.compress(DATA * 2, 1)
        for seed in range(10):
            rng, own = random.Random(seed), io.BytesIO(b"head" + PACKED * 2)
            own.seek(4)
            files = [huff.open(own), gzip.open(io.BytesIO(gzipped))]
            for _ in range(60):
                size = int(len(DATA) ** rng.random())
                name, *arguments = rng.choice(
                    [("read", size), ("read",), ("readline",), ("readline", size), ("tell",)]
                    + [("seek", 3 * size), ("seek", rng.choice([size, -size]), io.SEEK_CUR)]
                    + [("seek", -size, io.SEEK_END)]
                )
                ours, theirs = (getattr(file, name)(*arguments) for file in files)
                self.assertTrue(ours == theirs, (seed, name, arguments))

    def test_a_pipe_seeks_only_forward(self):
        file = huff.open(Pipe(PACKED))
        file.seek(500_000)
        self.assertEqual(file.read(9), DATA[500_000:500_009])
        self.assertRaises(io.UnsupportedOperation, file.seek, 0)

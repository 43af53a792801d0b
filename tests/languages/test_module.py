"""The Python module, as it is installed."""

import array
import gc
import gzip
import io
import os
import pickle
import random
import subprocess
import sys
import tarfile
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import huff
import pandas

PROJECT = Path(__file__).resolve().parents[2]
GOLDEN = PROJECT / "tests/golden"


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

    def test_it_has_the_version_of_the_crate(self):
        self.assertIn(f'\nversion = "{huff.__version__}"', (PROJECT / "Cargo.toml").read_text())

    def test_threads_change_no_byte(self):
        self.assertTrue(huff.compress(DATA, 1, threads=3) == PACKED)
        self.assertTrue(huff.decompress(PACKED, threads=0) == DATA)
        self.assertRaises(ValueError, huff.compress, DATA, threads=-1)

    def test_the_limit_is_exact(self):
        for file in [io.BytesIO, Pipe]:
            self.assertEqual(huff.open(file(PACKED), limit=len(DATA)).read(), DATA)
            for size in [-1, len(DATA)]:
                short = huff.open(file(PACKED), limit=len(DATA) - 1)
                self.assertRaises(huff.OutputLimitError, short.read, size)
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


class Dictionaries(unittest.TestCase):
    lines = [b"order %d has left the warehouse in the north" % number for number in range(999)]
    dictionary = huff.train(iter(lines[:900]))

    def test_one_makes_messages_smaller_and_is_needed(self):
        packed = huff.compress(self.lines[-1], dictionary=self.dictionary)
        self.assertLess(len(packed), len(huff.compress(self.lines[-1])))
        self.assertRaises(huff.BadHuffFile, huff.decompress, packed)
        file = huff.open(io.BytesIO(packed), dictionary=self.dictionary)
        self.assertEqual(file.read(), self.lines[-1])

    def test_one_comes_back_from_its_bytes_and_from_a_pickle(self):
        packed, data = huff.compress(self.lines[-1], dictionary=self.dictionary), self.lines[-1]
        saved = bytes(self.dictionary)
        for again in [saved, huff.Dictionary(saved), pickle.loads(pickle.dumps(self.dictionary))]:
            self.assertEqual(huff.decompress(packed, dictionary=again), data)
        self.assertRaises(ValueError, huff.Dictionary, saved[:-1])
        self.assertRaises(ValueError, huff.train, [])

    def test_threads_share_one(self):
        def round_trip(line):
            packed = huff.compress(line, dictionary=self.dictionary)
            return huff.decompress(packed, dictionary=self.dictionary)

        with ThreadPoolExecutor(4) as pool:
            self.assertEqual(list(pool.map(round_trip, self.lines)), self.lines)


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
        self.assertRaises(LookupError, huff.open, self.path, "wt", encoding="none")
        for keywords in [{"base": self.path}, {"dictionary": b"none"}, {"limit": 1}]:
            self.assertRaises(ValueError, huff.open, self.path, "w", **keywords)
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

    def test_a_base_is_bytes_a_path_or_a_file_and_may_be_compressed(self):
        new = DATA[:99_999] + b"news" + DATA[99_999:]
        patch = huff.compress(new, base=DATA)
        self.assertLess(len(patch), 500)
        for old in [DATA, PACKED]:
            self.path.write_bytes(old)
            for base in [bytearray(old), self.path, str(self.path), Pipe(old)]:
                self.assertTrue(huff.open(io.BytesIO(patch), base=base).read() == new)
        for base in [None, new, PACKED[:-1]]:
            self.assertRaises(huff.BadHuffFile, huff.decompress, patch, base=base)
        self.assertRaises(FileNotFoundError, huff.compress, new, base=self.path.with_name("none"))

    def test_text_is_written_as_gzip_writes_it(self):
        for encoding in ["utf-16", "utf-32", "utf-8-sig"]:
            for module in [gzip, huff]:
                with module.open(self.path, "wt", encoding=encoding, newline="\r\n") as file:
                    print("ä", "b", sep="\n", file=file)
                data = module.decompress(self.path.read_bytes())
                self.assertEqual(data, "ä\r\nb\r\n".encode(encoding))

    def test_a_writer_tells_its_name_and_seeks_forward(self):
        with huff.HuffFile(self.path, "x") as file:
            self.assertEqual((file.name, file.mode), (str(self.path), "wb"))
            self.assertTrue(os.path.samestat(os.fstat(file.fileno()), self.path.stat()))
            file.write(b"a")
            self.assertEqual((file.seek(3), file.seek(2, io.SEEK_CUR)), (3, 5))
            self.assertRaises(OSError, file.seek, 4)
            self.assertRaises(OSError, file.read)
        self.assertEqual(huff.decompress(self.path.read_bytes()), b"a\0\0\0\0")

    def test_a_reader_peeks_rewinds_and_fills_a_buffer(self):
        file, buffer = huff.HuffFile(fileobj=io.BytesIO(PACKED)), bytearray(9)
        self.assertTrue(file.peek(1).startswith(b"row"))
        self.assertEqual((file.read1(4), file.readinto(buffer), buffer), (b"row,", 9, DATA[4:13]))
        file.rewind()
        self.assertEqual(next(file), b"row,value,name\n")
        self.assertRaises(OSError, file.write, b"")

    def test_a_reader_reads_on_when_the_file_has_grown(self):
        self.path.write_bytes(PACKED)
        with huff.open(self.path) as reader, huff.open(self.path, "a") as writer:
            self.assertEqual((reader.read(), reader.read()), (DATA, b""))
            writer.write(b"one\ntw")
            writer.flush()
            self.assertEqual(reader.readline(), b"one\n")
            self.assertRaises(EOFError, reader.readline)
            writer.write(b"o\n")
            writer.close()
            self.assertEqual(reader.read(), b"two\n")

    def test_fsspec_knows_the_suffix_whichever_is_imported_first(self):
        use = """
with fsspec.open(sys.argv[1], "wt", compression="infer") as file:
    file.write("text")
with fsspec.open(sys.argv[1], compression="infer") as file:
    assert file.read() == b"text"
"""
        for start in ["fsspec, huff", "huff; assert 'fsspec' not in sys.modules; import fsspec"]:
            self.path.write_bytes(b"")
            subprocess.run(
                [sys.executable, "-c", f"import sys, {start}{use}", self.path], check=True
            )
            self.assertEqual(huff.decompress(self.path.read_bytes()), b"text")

    def test_the_module_is_a_command_that_keeps_files_and_their_privacy(self):
        def run(*arguments, data=b""):
            command = [sys.executable, "-m", "huff", *arguments]
            return subprocess.run(command, input=data, capture_output=True)

        self.assertTrue(run("--fast", data=DATA).stdout == PACKED)
        self.path.write_bytes(PACKED[:-1])
        self.path.chmod(0o600)
        original = self.path.with_suffix("")
        self.assertEqual((run("-d", self.path).returncode, original.exists()), (1, False))
        self.path.write_bytes(PACKED)
        self.assertEqual([run("-d", self.path).returncode for _ in range(2)], [0, 1])
        self.assertEqual((original.read_bytes(), original.stat().st_mode & 0o77), (DATA, 0))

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

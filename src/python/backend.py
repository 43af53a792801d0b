"""The build backend (PEP 517): has Cargo build the C library, and packs it into a wheel."""

from __future__ import annotations

import base64
import hashlib
import json
import shutil
import subprocess
import sysconfig
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


class UnsupportedOperation(Exception):
    """What PEP 517 has a backend raise for a kind of package that it does not build."""


def build_library() -> tuple[Path, str]:
    """Builds the shared library. Returns its path and its version."""
    if shutil.which("cargo") is None:
        raise SystemExit("building huff needs Rust: cargo is not on PATH")
    command = ["cargo", "rustc", "--lib", "--release", "--locked", "--crate-type=cdylib"]
    command += ["--target-dir=target/python", "--message-format=json-render-diagnostics"]
    command += ["--", "--cfg", "c_interface"]
    report = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    messages = map(json.loads, report.splitlines())
    library = [it for it in messages if it["reason"] == "compiler-artifact"][-1]
    # The identifier ends in "#VERSION", or in "#NAME@VERSION".
    version = library["package_id"].replace("@", "#").rpartition("#")[2]
    return Path(library["filenames"][0]), version


def record_line(name: str, content: bytes) -> str:
    """The line for a file in a wheel's list of its files."""
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(content)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """Writes the wheel, and returns its name. It suits any Python 3 on this platform."""
    library, version = build_library()
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
    info = f"huff-{version}.dist-info"
    sources = sorted(path for path in (HERE / "huff").iterdir() if path.is_file())
    files = {f"huff/{path.name}": path.read_bytes() for path in [*sources, library]}
    files[f"{info}/METADATA"] = (
        f"Metadata-Version: 2.1\nName: huff\nVersion: {version}\nRequires-Python: >=3.9\n"
        "Summary: Read and write .huf files, as the gzip module does .gz files\n"
    ).encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(record_line(*file) for file in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"huff-{version}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            # Without an entry of its own, a file would be readable only by its owner.
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The source is the whole repository, so there is no separate archive of it."""
    raise UnsupportedOperation("huff builds only wheels: use `pip wheel` or `build --wheel`")

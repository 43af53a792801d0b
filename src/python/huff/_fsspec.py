"""Registers the suffix .huf with fsspec, once a program has imported that."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from ._file import HuffFile

if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType

REGISTRY = "fsspec.compression"


def register() -> None:
    """Registers it now if fsspec is there, and otherwise when it comes."""
    if REGISTRY in sys.modules:
        add_to(sys.modules[REGISTRY])
    else:
        sys.meta_path.insert(0, Finder())


def add_to(registry: ModuleType) -> None:
    registry.register_compression("huff", wrap, "huf", force=True)


def wrap(file: Any, mode: str = "r", **keywords: Any) -> HuffFile:
    return HuffFile(fileobj=file, mode=mode, **keywords)


class Finder:
    """Has the other finders find fsspec's registry, and gives that a `Loader`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != REGISTRY:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                loader: Any = Loader(spec.loader)
                spec.loader = loader
                return spec
        return None


class Loader:
    """Acts as another loader does, and then adds the suffix to the registry that it has loaded."""

    def __init__(self, inner: Any) -> None:
        self.inner = inner

    def __getattr__(self, name: str) -> Any:
        return getattr(self.inner, name)

    def exec_module(self, module: ModuleType) -> None:
        self.inner.exec_module(module)
        add_to(module)

"""Names that load on first use, so that ``import rmlib`` and the command line do not wait for SciPy."""

import pkgutil
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def attach(
    package: str, homes: Mapping[str, str] | None = None
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A package's ``__getattr__``, ``__dir__`` and ``__all__``.

    It offers its public modules, and the names in ``homes``, each from the module given there.
    """
    module, homes = sys.modules[package], homes or {}
    inside = [one.name for one in pkgutil.iter_modules(module.__path__) if not one.name.startswith("_")]

    def load(name: str) -> Any:
        if name in homes:
            setattr(module, name, getattr(import_module(homes[name]), name))
            return getattr(module, name)
        if name in inside:
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load, lambda: sorted({*homes, *inside}), list(homes or inside)

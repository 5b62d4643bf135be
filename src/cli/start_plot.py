"""Starts `command` from the sources that are built into the library, with no file to import.

The arguments are each module's name and source, and then those of `command.main`.
"""
import sys

sys.path[:] = filter(None, sys.path)  # modules are not to be found in the user's current folder

import importlib  # noqa: E402
from importlib.machinery import ModuleSpec  # noqa: E402
from types import ModuleType  # noqa: E402
from typing import Any, Optional  # noqa: E402

MISSING_MODULES = 97
PACKAGE = "qdgd_plot"
SOURCES = {PACKAGE if name == "__init__" else f"{PACKAGE}.{name}": source
           for name, source in zip(sys.argv[1:-2:2], sys.argv[2:-2:2])}


class Importer:
    def find_spec(self, name: str, *_: Any) -> Optional[ModuleSpec]:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=name == PACKAGE) if name in SOURCES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(SOURCES[module.__name__], module.__name__, "exec"), vars(module))


finder: Any = Importer()
sys.meta_path.insert(0, finder)
try:
    command = importlib.import_module(f"{PACKAGE}.command")
except ImportError:
    sys.exit(MISSING_MODULES)
sys.exit(command.main(*sys.argv[-2:]))

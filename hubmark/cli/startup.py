"""What the installed command may do for speed, because it has its process to itself."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _WithoutUnneededPackages(PathFinder):
    """No command needs these. DuckDB and pandera import them if they can, which takes longer than most commands."""

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name in ("hypothesis", "numpy", "pandas", "pyarrow"):
            return None
        return super().find_spec(name, path, target)


def tune_the_process() -> None:
    sys.meta_path[:] = [_WithoutUnneededPackages if finder is PathFinder else finder for finder in sys.meta_path]
    # Imports make a million objects that last, and Python would look through them again and again, and at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # Polars hands freed memory back after half a second, only to ask for it again for the next million rows.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:3000")

"""This module makes the installed command faster.

Its changes affect the whole process, so they are safe only because no other program shares the command's process.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


class _WithoutUnneededPackages(PathFinder):
    """This import finder hides packages that no command needs.

    DuckDB and pandera import them if they are installed, and that takes longer than most commands do.
    """

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name in ("hypothesis", "numpy", "pandas", "pyarrow"):
            return None
        return super().find_spec(name, path, target)


def tune_the_process() -> None:
    """Skip unneeded imports, collect garbage less often, and let Polars keep freed memory for longer."""
    sys.meta_path[:] = [_WithoutUnneededPackages if finder is PathFinder else finder for finder in sys.meta_path]
    # Imports create a million long-lived objects. The garbage collector would scan them repeatedly, and at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    # By default Polars releases freed memory after half a second, and then needs it again for the next million rows.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:3000")

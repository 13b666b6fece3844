"""This module makes the installed command faster.

Its changes affect the whole process, so they are safe only because no other program shares the command's process.
"""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
"""These numbers name options of the C function `mallopt`."""
_MOST_BYTES_KEPT, _LARGEST_BLOCK_KEPT = 2**29, 2**25


class _WithoutUnneededPackages(PathFinder):
    """This import finder hides packages that no command needs.

    DuckDB, pandera and Dagster import them if they are installed, and that takes longer than most commands do.
    """

    names = frozenset({"hypothesis", "numpy", "pandas", "pyarrow", "pygments"})

    @classmethod
    def find_spec(cls, name: str, path: Sequence[str] | None = None, target: Any = None) -> ModuleSpec | None:
        if name in cls.names:
            return None
        return super().find_spec(name, path, target)


def tune_the_process() -> None:
    """Skip unneeded imports, collect garbage less often, and keep freed memory for longer."""
    if not (sys.stderr and sys.stderr.isatty()):  # Only the progress bar needs Rich.
        _WithoutUnneededPackages.names |= {"rich"}
    sys.meta_path[:] = [_WithoutUnneededPackages if finder is PathFinder else finder for finder in sys.meta_path]
    # Pydantic would search every installed package for plugins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports create a million long-lived objects. The garbage collector would scan them repeatedly, and at exit.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    _keep_freed_memory()


def _keep_freed_memory() -> None:
    """Ask the memory allocators to keep freed memory for reuse.

    By default they soon return it to the system, and then need it again for the next million rows. On a virtual
    machine, getting it again can take a quarter of a large load's time. Each allocator is also told to keep one
    pool of memory (an "arena") for all threads, so that a thread can use what another has freed.
    """
    # This is for Polars. A parent process that imported Polars has set the variable too, and later options win.
    options = [os.environ.get("_RJEM_MALLOC_CONF"), "dirty_decay_ms:3000,narenas:1"]
    os.environ["_RJEM_MALLOC_CONF"] = ",".join(filter(None, options))
    # This is for Python's large texts and DuckDB's results. Only the C libraries of Linux have the function.
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        set_option(_M_TRIM_THRESHOLD, _MOST_BYTES_KEPT)
        set_option(_M_MMAP_THRESHOLD, _LARGEST_BLOCK_KEPT)
        set_option(_M_ARENA_MAX, 1)

"""This module detects a user's package that hides one of hubmark's packages.

hubmark installs the packages `assets` and `pipelines`. A Dagster project often has its own with those names.
"""

import sys
from importlib.util import find_spec
from pathlib import Path

_INSTALLED = Path(__file__).resolve().parents[1]


def refuse_if_shadowed() -> None:
    """Raise ImportError if `assets` or `pipelines` is not hubmark's own. The installed command exits 2 instead."""
    for name in ("assets", "pipelines"):
        if (theirs := _import_location(name)) and theirs != _INSTALLED / name:
            message = (
                f"{theirs} shadows hubmark's own package `{name}`, so hubmark cannot be imported beside it. "
                f"Rename it, or move it into a package of yours and import it from there, as in `my_project.{name}`."
            )
            if Path(sys.argv[0] if sys.argv else "").stem == "hubmark":
                print(f"Error: {message}", file=sys.stderr)
                sys.exit(2)
            raise ImportError(message, name=name, path=str(theirs))


def _import_location(name: str) -> Path | None:
    """Find the file or folder that `import name` would load."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
    if spec is None:
        return None
    place = next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place).resolve() if place else None

"""This module checks the names of a user's markets and indices.

The names are restricted because they are used in file names, URLs, table names and Dagster's keys.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

_LONGEST = 40
_SAFE = re.compile("[A-Za-z0-9]+([-_][A-Za-z0-9]+)*")
# Windows opens a device under these names, whatever the suffix.
_DEVICES = {"con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))}
# These names belong to the workspace's folders and locks, to other Dagster groups and jobs, and to DuckDB's own
# databases and schemas.
RESERVED_MARKETS = (
    *("alerts", "dagster", "default", "files", "for_readers", "inbox", "locks", "scratch", "site"),
    *("information_schema", "main", "memory", "pg_catalog", "system", "temp"),
)
RESERVED_INDICES = ("index",)


class InvalidSetting(Exception):
    """This error names a key of the settings, and says what is wrong with it."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
        self.key, self.cause = key, cause


def normalise_name(name: str) -> str:
    """Convert a name to lower case, with underscores in place of hyphens.

    Two names that are equal in this form would share a table or a Dagster job.
    """
    return name.lower().replace("-", "_")


def table_name(index_id: str, part: str) -> str:
    """Name one of an index's tables, such as `own_hub_week_values`.

    The name cannot clash, because no table of the ledger or of a built-in market begins with `own_`.
    """
    return f"own_{normalise_name(index_id)}_{part}"


def invalid_names(table: str, names: Iterable[str], taken: Mapping[str, str]) -> Iterator[InvalidSetting]:
    """Yield an error for each name that is malformed, reserved by Windows, or already in use.

    `taken` maps each name that is already in use to a description of its owner.
    """
    owners = {normalise_name(name): owner for name, owner in taken.items()}
    for name in names:
        key = f"{table}.{name if name.isprintable() else repr(name)}"
        if not _SAFE.fullmatch(name) or len(name) > _LONGEST:
            yield InvalidSetting(
                key, f"expected a name of up to {_LONGEST} letters and digits, with single - or _ between"
            )
        elif normalise_name(name) in _DEVICES:
            yield InvalidSetting(key, "no file can have this name on Windows, so choose another")
        elif owner := owners.get(normalise_name(name)):
            yield InvalidSetting(key, f"the name clashes with {owner}, so choose another")
        else:
            owners[normalise_name(name)] = key

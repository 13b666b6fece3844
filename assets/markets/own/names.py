"""What a user's market or index may be called. The names become files, URLs, tables and Dagster's keys."""

import re
from collections.abc import Iterable, Iterator, Mapping

_LONGEST = 40
_SAFE = re.compile("[A-Za-z0-9]+([-_][A-Za-z0-9]+)*")
# Windows opens a device under these names, whatever the suffix.
_DEVICES = {"con", "prn", "aux", "nul", *(f"{port}{number}" for port in ("com", "lpt") for number in range(10))}
# The workspace's folders and locks, Dagster's other groups and jobs, and DuckDB's own databases and schemas.
RESERVED_MARKETS = (
    *("alerts", "dagster", "default", "files", "for_readers", "inbox", "locks", "scratch", "site"),
    *("information_schema", "main", "memory", "pg_catalog", "system", "temp"),
)
RESERVED_INDICES = ("index",)


class InvalidSetting(Exception):
    """A key of the settings, and what is wrong with it."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key}: {cause}" if key else cause)
        self.key, self.cause = key, cause


def folded(name: str) -> str:
    """Names that are alike in this form would share a table or a Dagster job."""
    return name.lower().replace("-", "_")


def table_name(index_id: str, part: str) -> str:
    """No table of the ledger or of a built-in market begins with `own_`."""
    return f"own_{folded(index_id)}_{part}"


def unfit(table: str, names: Iterable[str], taken: Mapping[str, str]) -> Iterator[InvalidSetting]:
    """`taken` says what each name that is not free belongs to."""
    owners = {folded(name): owner for name, owner in taken.items()}
    for name in names:
        key = f"{table}.{name if name.isprintable() else repr(name)}"
        if not _SAFE.fullmatch(name) or len(name) > _LONGEST:
            yield InvalidSetting(
                key, f"expected a name of up to {_LONGEST} letters and digits, with single - or _ between"
            )
        elif folded(name) in _DEVICES:
            yield InvalidSetting(key, "no file can have this name on Windows, so choose another")
        elif owner := owners.get(folded(name)):
            yield InvalidSetting(key, f"the name clashes with {owner}, so choose another")
        else:
            owners[folded(name)] = key

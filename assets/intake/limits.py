"""These limits say how much an input file may hold.

Each limit is far above real use. It is checked before the time or memory that it protects is spent.
"""

from dataclasses import dataclass

from assets.intake.unreadable import UnreadableFile


@dataclass(frozen=True)
class Limit:
    """A limit gives the largest allowed number of something, and the words for refusing a file that has more."""

    most: int
    of: str
    """This names what is counted, such as "bytes in a file"."""
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.most:,} {self.of}"

    def check(self, found: int, line: int | None = None) -> None:
        """Raise `UnreadableFile` if `found` is over the limit."""
        if found > self.most:
            raise UnreadableFile(f"over the limit of {self}{self.advice}", line)


_SPLIT = "; split it into smaller files"
_USE_CSV = "; save it as CSV"

FILE_BYTES = Limit(3 * 10**9, "bytes in a file", _SPLIT)
UNPACKED_BYTES = Limit(3 * 10**9, "bytes once unpacked", _SPLIT)
UNPACKED_RATIO = Limit(200, "times its packed size once unpacked", "; unpack it yourself if you trust it")
RATIO_APPLIES_FROM_BYTES = 20 * 10**6
ARCHIVE_DEPTH = Limit(3, "archives inside one another")
ARCHIVE_MEMBERS = Limit(10_000, "files in an archive")
LINE_BYTES = Limit(10**6, "bytes in a line")
CELL_CHARACTERS = Limit(10_000, "characters in a cell")
COLUMNS = Limit(1_000, "columns")
PARQUET_ROWS = Limit(50 * 10**6, "rows", _SPLIT)
WORKBOOK_BYTES = Limit(800 * 10**6, "bytes in a workbook once unpacked", _USE_CSV)
WORKBOOK_INDEX_BYTES = Limit(20 * 10**6, "bytes in a workbook's list of sheets or of styles", _USE_CSV)
CELLS = Limit(20 * 10**6, "cells, empty ones included", _USE_CSV)
DOCUMENT_VALUES = Limit(10**7, "values in a JSON or XML file", _SPLIT)
DOCUMENT_BYTES = Limit(200 * 10**6, "bytes in a JSON or XML file", _SPLIT)
NESTING = Limit(32, "levels of nesting")
ROWS_ABOVE_HEADER = 500


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse an archive that unpacks to too many bytes, or to too many times its packed size.

    The ratio is checked only above `RATIO_APPLIES_FROM_BYTES`.
    """
    UNPACKED_BYTES.check(unpacked)
    if unpacked > RATIO_APPLIES_FROM_BYTES:
        UNPACKED_RATIO.check(unpacked // max(packed, 1))

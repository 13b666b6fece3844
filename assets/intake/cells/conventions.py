"""This module decides two things once for a whole file: its date order and its decimal mark.

Each is decided only when a cell needs it, from the first cell in the file that can be read in only one way.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from threading import RLock

import polars as pl

from assets.intake.cells.amounts import DecimalMark, possible_numbers
from assets.intake.cells.dates import EITHER_ORDER, ORDER_NAMES, DateOrder, possible_orders
from assets.intake.sheets import Batch, PointCertainty
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import trim

AS_THE_LAYOUT_SAYS = "as the layout says"
AS_IS_USUAL = "as is usual"


@dataclass
class Conventions:
    """This holds a file's time zones, and finds its date order and decimal mark when they are first needed."""

    batches: Callable[[], Iterable[Batch]]
    date_positions: Sequence[int]
    amount_positions: Sequence[int]
    point: PointCertainty
    timezone: str
    """This is the market's time zone, in which times are stored."""
    written_in: str
    """This is the time zone in which a time without an offset is read."""
    counted_in: str = "line"
    order: tuple[DateOrder, str] | None = None
    """This holds the date order and the reason for it, once they are known."""
    mark: tuple[DecimalMark | None, str] | None = None
    """This holds the decimal mark and the reason for it, once known. The mark is None if it cannot be decided."""
    is_plausible: Callable[[DateOrder], bool] | None = None
    """This is the layout's own test of a date order. It is used if the file's dates fit both orders."""
    _deciding: RLock = field(default_factory=RLock)
    """This lock is needed because several threads read batches at the same time."""

    def date_order(self) -> tuple[DateOrder, str]:
        with self._deciding:
            self.order = self.order or self._find_date_order()
            return self.order

    def decimal_mark(self) -> tuple[DecimalMark | None, str]:
        with self._deciding:
            self.mark = self.mark or self._find_decimal_mark()
            return self.mark

    def notes(self) -> Iterator[str]:
        """Yield notes that tell the user which date order was used, and whether a decimal comma was used.

        What the layout gives needs no note, because the user wrote it there.
        """
        if self.order and self.order[1] != AS_THE_LAYOUT_SAYS:
            yield f"dates read as {ORDER_NAMES[self.order[0]]}, {self.order[1]}"
        if self.mark and self.mark[0] == "," and self.mark[1] != AS_THE_LAYOUT_SAYS:
            yield f"numbers read with a decimal comma, {self.mark[1]}"

    def _find_date_order(self) -> tuple[DateOrder, str]:
        doubtful: tuple[int, str] | None = None
        for line, text in self._find_distinct_matches(self.date_positions, EITHER_ORDER):
            orders = possible_orders(text)
            if len(orders) == 1:
                return orders[0], f"like {text!r} on {self.counted_in} {line}"
            doubtful = doubtful or (line, text)
        plausible = [order for order in ORDER_NAMES if self.is_plausible and self.is_plausible(order)]
        if len(plausible) == 1:
            return plausible[0], "since trades come before their delivery"
        at, example = doubtful or (None, "a date")
        raise UnreadableFile(
            f"{example!r} could be day-first or month-first, and no date in the file settles it; "
            "say which with --date-order dmy or --date-order mdy, or with date_order in a layout",
            at,
            self.counted_in,
        )

    def _find_decimal_mark(self) -> tuple[DecimalMark | None, str]:
        commas = False
        for line, text in self._find_distinct_matches(self.amount_positions, "^.*[.,].*$"):
            marks = list(possible_numbers(trim(text)))
            if marks and self.point is PointCertainty.CERTAIN and "," not in text:
                marks = marks[:1]
            if len(marks) == 1:
                return marks[0], f"like {text!r} on {self.counted_in} {line}"
            commas |= bool(marks) and "," in text
        return None if commas or self.point is PointCertainty.DOUBTFUL else ".", AS_IS_USUAL

    def _find_distinct_matches(self, positions: Sequence[int], pattern: str) -> Iterator[tuple[int, str]]:
        """Yield each different match of `pattern` in the given columns, with its first line, in line order."""
        seen: set[str] = set()
        for batch in self.batches():
            matches = pl.concat(
                batch.rows.select("line", text=pl.nth(position))
                .unique("text", keep="first")
                .with_columns(pl.col("text").str.extract_all(pattern))
                .explode("text")
                for position in positions
            )
            for line, text in matches.drop_nulls().sort("line", maintain_order=True).iter_rows():
                if text not in seen:
                    seen.add(text)
                    yield line, text

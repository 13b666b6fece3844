"""This module has the `reconcile` method."""

import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Literal

import polars as pl

from assets.core.exact import SCALE
from assets.core.figures import counted
from assets.core.refusals import Refusal
from assets.engine.market import Row
from assets.intake.cells.amounts import WHOLE_DIGITS
from assets.intake.publishers import PublisherFigures, read_figures
from assets.ledger.values import published
from assets.workspace.input_files import as_file
from hubmark.api.arguments import Input
from hubmark.api.auditing import with_difference
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report

_DIFFERENCES = {
    "index": pl.String,
    **dict.fromkeys(("date", "period_start"), pl.Date),
    **dict.fromkeys(("ours", "theirs", "difference"), pl.Decimal),
}
_Pairs = tuple[list[tuple[Row, Decimal]], int]
"""This holds our values paired with the publisher's figures, and the number of figures left unpaired."""


class Reconciling(Commands):
    @raises_refusals
    def reconcile(
        self,
        index: str,
        file: Input,
        *,
        column: str | None = None,
        sheet: str | None = None,
        date_column: str | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        tolerance: Decimal | str | float | None = None,
        by_period: bool = False,
        encoding: str | None = None,
    ) -> Report:
        """Compare our values with a publisher's figures on the dates that both have. Return those that differ.

        Figures that differ by at most `tolerance` count as agreeing. With `by_period`, a figure's date may be any day
        of the value's period. `encoding` names the encoding of a text file, such as "cp932", if it is not detected.
        """
        home, index, allowed = self._open(), index.upper(), _parse_tolerance(tolerance)
        market = home.market_of(index)
        home.require_data(market)
        with tempfile.TemporaryDirectory() as scratch:
            name, path = as_file(file, Path(scratch) / "frame.parquet")
            figures = read_figures(
                path,
                market.indices[index],
                column,
                date_order,
                sheet=sheet,
                date_column=date_column,
                by_period=by_period,
                encoding=encoding,
            )
        rows = published.select(home.ledger(market.name), published.RowFilter([index]))
        ours = [row for row in rows if row["value"] is not None]
        pair = _pair_by_period if by_period and len(figures.by) == 1 else _pair_by_date
        pairs, only_theirs = pair(ours, figures, name)
        if not pairs:
            advice = "" if by_period else " If its dates are other days of each period, add --by-period."
            raise Refusal(
                f"{name} has no figure for any date on which {index} is published, so nothing was compared.{advice}"
            )
        places = market.indices[index].places
        differing = [
            with_difference(
                {**row, "ours": row["value"], "theirs": theirs, "places": places}, "ours", "theirs", "difference"
            )
            for row, theirs in pairs
            if abs(row["value"] - theirs) > allowed
        ]
        agreeing, exact = len(pairs) - len(differing), sum(row["value"] == theirs for row, theirs in pairs)
        apart = "" if tolerance is None else f" ({exact:,} exactly, {agreeing - exact:,} within {allowed:f})"
        report = Report._from_rows(_DIFFERENCES, differing, ok=not differing)
        report.summary = [
            f"{index}: {agreeing:,} of {counted(len(pairs), 'period' if by_period else 'date')} agree with "
            f"{figures.column}{apart}, {len(differing):,} differ. "
            f"Not compared: {len(ours) - len(pairs):,} only ours, {only_theirs:,} only theirs."
        ]
        return report


def _parse_tolerance(given: object) -> Decimal:
    with suppress(InvalidOperation):
        amount = Decimal(str(0 if given is None else given))
        if 0 <= amount < 10**WHOLE_DIGITS and amount == round(amount, SCALE):
            return amount
    raise Refusal(f"--tolerance: found {given!r}, expected an amount such as 0.01: zero or more, to {SCALE} places")


def _pair_by_date(ours: Sequence[Row], figures: PublisherFigures, name: str) -> _Pairs:
    """Pair each value with the publisher's figure for the same date, and the same period if the file gives one."""
    theirs = {tuple(days): value for *days, value in figures.figures.rows()}
    keyed = {tuple(row[key] for key in figures.by): row for row in ours}
    if len(keyed) < len(ours):
        raise Refusal(
            f"{ours[0]['index']} has two values on some dates, so {name} needs columns index, date, period_start and "
            "value. If its dates are delivery days, add --by-period."
        )
    pairs = [(row, theirs[key]) for key, row in keyed.items() if key in theirs]
    return pairs, len(theirs) - len(pairs)


def _pair_by_period(ours: Sequence[Row], figures: PublisherFigures, name: str) -> _Pairs:
    """Pair each value with the publisher's figure that is dated within the value's period.

    For example, a figure dated 15 June is paired with the value for 1 to 30 June. Refuse a figure that is in the
    periods of two values, and a period that has two different figures.
    """
    days, theirs = (column.to_list() for column in figures.figures)
    pairs, taken = [], dict[int, Row]()
    for row in ours:
        within = range(bisect_left(days, row["period_start"]), bisect_right(days, row["period_end"]))
        for place in within:
            if (other := taken.setdefault(place, row)) is not row:
                raise Refusal(
                    f"--by-period: the figure of {days[place]} in {name} is in the periods of two values, of "
                    f"{other['date']} and {row['date']}. Compare by date instead."
                )
            if theirs[place] != theirs[within[0]]:
                raise Refusal(
                    f"--by-period: {name} has different figures on {days[within[0]]} and {days[place]}, but "
                    f"{row['index']} has one value for {row['period_start']} to {row['period_end']}. "
                    "Expected one figure for each period."
                )
        if within:
            pairs.append((row, theirs[within[0]]))
    return pairs, len(days) - len(taken)

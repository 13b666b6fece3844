"""These methods show the values, the indices and the status of a workspace."""

from collections.abc import Iterable
from datetime import datetime

import polars as pl

from assets.core import clock
from assets.engine.journals import INDICES
from assets.ledger.values import published
from assets.ledger.values.live import running_values
from assets.publishing.status import NEEDS_A_PERSON, statuses
from hubmark.api.arguments import Day, parse_index_ids, parse_optional_day, parse_span
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report
from hubmark.shown import select_shown_values

SHOW_COLUMNS = {name: INDICES.table.schema[name] for name in published.COLUMNS}
"""These are the columns of a report of values, with their types."""
_CATALOGUE = {
    **dict.fromkeys(("index", "market", "commodity", "method", "unit"), pl.String),
    "places": pl.Int64,
    **dict.fromkeys(("methodology", "title"), pl.String),
}
_STATUS = {
    **dict.fromkeys(("market", "subject", "state"), pl.String),
    **dict.fromkeys(("from", "to"), pl.Date),
    "count": pl.Int64,
    "detail": pl.String,
}


class Viewing(Commands):
    @raises_refusals
    def show(
        self,
        *indices: str | Iterable[str],
        market: str | None = None,
        first: Day | None = None,
        last: Day | None = None,
        as_of: datetime | Day | None = None,
        all_revisions: bool = False,
    ) -> Report:
        """Return published values. The default is the latest revision of every value.

        With `as_of`, return the values as the record had them at that time.
        """
        rows, said = select_shown_values(
            self._open(), parse_index_ids(indices), market, parse_span(first, last), as_of, all_revisions
        )
        return Report._from_rows(SHOW_COLUMNS, rows, said)

    @raises_refusals
    def indices(self, market: str | None = None) -> Report:
        """List the indices of one market, or of every market."""
        home = self._open()
        rows = (
            (i.id, chosen.name, i.commodity, i.method, i.unit, i.places, i.versions[-1].name, i.title)
            for chosen in ([home.market(market)] if market else home.markets())
            for i in (chosen.indices | chosen.on(chosen.local(clock.now()).date()).indices).values()
        )
        return Report._from_rows(_CATALOGUE, (dict(zip(_CATALOGUE, row, strict=True)) for row in rows))

    @raises_refusals
    def status(self, market: str | None = None) -> Report:
        """List the days that files cover, and the state of the values.

        The report says which values are published, withheld, held, drifting or waiting, and why. It begins with the
        rows that need a person.
        """
        home = self._open()
        rows = [
            dict(zip(_STATUS, (chosen.name, *row), strict=True))
            for chosen in home.markets_with_data(market)
            for row in statuses(home.snapshot(chosen), chosen)
        ]
        order = {state: place for place, state in enumerate(NEEDS_A_PERSON)}
        rows.sort(key=lambda row: order.get(str(row["state"]), len(order)))
        empty = (
            f"There is nothing to report in {home.path}, because no loaded file covers a day that has closed. "
            "Load one with `hubmark load MARKET FILE`, or try `hubmark demo`."
        )
        return Report._from_rows(_STATUS, rows, [] if rows else [empty])

    @raises_refusals
    def live(self, market: str | None = None, date: Day | None = None) -> Report:
        """Calculate running values for the day, month or interval that is still open on `date`.

        The default date is today. Running values are not published.
        """
        home, day, rows, said = self._open(), parse_optional_day(date, "date"), [], []
        for chosen in home.markets_with_data(market):
            values = running_values(home.snapshot(chosen), chosen, day or chosen.local(clock.now()).date())
            for (reason,), withheld in values.drop_nulls("withheld").group_by("withheld", maintain_order=True):
                said.append(
                    f"No running value for {', '.join(withheld['index'].unique(maintain_order=True))}: {reason}"
                )
            rows += [published.format_for_display(row) for row in values.drop_nulls("value").iter_rows(named=True)]
        return Report._from_rows(SHOW_COLUMNS, rows, said)

"""These methods return reports that only one market has. The code of each report is in that market's folder."""

from collections.abc import Iterable
from typing import Any

from assets.core.days import Span
from assets.core.messages import warnings
from assets.markets.built_in import BUILT_IN
from hubmark.api.arguments import Day, parse_index_ids, parse_span
from hubmark.api.base import Commands, raises_refusals
from hubmark.api.report import Report


class MarketReports(Commands):
    @raises_refusals
    def fm_statement(self, first: Day, last: Day, *, participant: str | None = None) -> Report:
        """Report force majeure reductions and compensation for a range of delivery days.

        With `participant`, return only that party's rows.
        """
        return self._market_report("fm statement", parse_span(first, last), participant=participant)

    @raises_refusals
    def participation(self, *indices: str | Iterable[str], first: Day | None = None, last: Day | None = None) -> Report:
        """Report how widely each index was traded, by delivery month. The report names no participant."""
        wanted = parse_index_ids(indices)
        markets = {name: self._open().market_of(name).name for name in wanted}
        return self._market_report("participation", parse_span(first, last), markets_of_indices=markets)

    def _market_report(self, command: str, span: Span, **options: Any) -> Report:
        """Find the built-in market that has the report named `command`, and make the report."""
        home = self._open()
        name, plugin = next((name, plugin) for name, plugin in BUILT_IN.items() if command in plugin.reports)
        market = home.market(name)
        snapshot = home.snapshot(market)
        made = plugin.reports[command](market, snapshot.record, snapshot, span, **options)
        return Report._from_rows(made.columns, made.rows, [*made.remarks, *warnings(made.warnings)], made.complete)

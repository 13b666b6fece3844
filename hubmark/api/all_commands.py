"""This module defines `hubmark.Workspace`."""

import html

from hubmark.api.auditing import Auditing
from hubmark.api.backing_up import BackingUp
from hubmark.api.loading import Loading
from hubmark.api.market_reports import MarketReports
from hubmark.api.publishing import Publishing
from hubmark.api.reconciling import Reconciling
from hubmark.api.reviewing import Reviewing
from hubmark.api.rulings import Rulings
from hubmark.api.serving import Serving
from hubmark.api.viewing import Viewing


class Workspace(
    Loading, Rulings, Reviewing, Serving, Publishing, Viewing, BackingUp, Auditing, Reconciling, MarketReports
):
    """A workspace is a folder with the settings and each market's record.

    Each command is a method of the same name. The options `--from` and `--to` are the arguments `first` and `last`.

    The methods print nothing. They return rows as a `Report`, which is a Polars frame with the command's `messages`.
    They raise `Refusal` where the command line exits with code 2.
    """

    def __repr__(self) -> str:
        return f"Workspace({str(self.home)!r})"

    def _repr_html_(self) -> str:
        markets = ", ".join(ledger.market for ledger in self._open().ledgers()) or "nothing loaded yet"
        return f"<p>hubmark workspace <code>{html.escape(str(self.home))}</code>: {html.escape(markets)}</p>"

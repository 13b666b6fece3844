"""`hubmark.Explanation`."""

import html
from decimal import Decimal
from typing import Any

import polars as pl

from assets.ledger.explaining import Account
from assets.ledger.published import shown
from hubmark import explain_page


class Explanation:
    """How a published value came about. Printed, it is the page that `hubmark explain` gives."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self.value: Decimal | None = shown(dict(account.value))["value"]
        """None if it is withdrawn."""
        self.rule: str = account.index.summary
        self.trades: pl.DataFrame = account.explanation.trades
        """Each trade with its `weight`, whether it is `counted`, and the `reason` if not."""
        self.working: list[str] = explain_page.working(account)
        self.sources: pl.DataFrame = pl.DataFrame(explain_page.sources(account))
        """The values that it is built on."""
        self.rulings: pl.DataFrame = pl.DataFrame(account.rulings)
        self.tables: dict[str, pl.DataFrame] = dict(account.explanation.tables)
        """Other evidence, such as orders, quotes or a month's rows."""

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return explain_page.document(self._account)

    def __repr__(self) -> str:
        return "\n".join(explain_page.page(self._account))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

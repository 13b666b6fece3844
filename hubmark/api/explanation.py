"""`hubmark.Explanation`."""

import html
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from assets.core.files import replacing
from assets.ledger.explaining import Account
from assets.ledger.published import shown
from hubmark import explain_page
from hubmark.evidence.workbook import write_evidence
from hubmark.output import Rows, emit, write_document


class Explanation:
    """How a published value came about. Printed, it is the page that `hubmark explain` gives."""

    def __init__(self, account: Account, public: bool = False) -> None:
        self._account, self._public = account, public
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
        self.approval: dict[str, str] | None = explain_page.approval(account)
        """None if it was never held."""
        self.hash: str | None = account.value["hash"]
        """The revision's, in the chain. It is None if the value is held."""
        self.held: list[str] = account.held["reason"].split("\n") if account.held else []
        """Why the value is held, if it is."""

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return explain_page.document(self._account)

    def _rows(self) -> tuple[list[str], Rows]:
        """The trades. Public ones name their revision, since a file of rows has no other place for it."""
        stamp = {"hash": self.hash} if self._public else {}
        rows = explain_page.plain_rows(self.trades) or [dict.fromkeys(self.trades.columns)] * self._public
        return [*self.trades.columns, *stamp], (row | stamp for row in rows)

    def _write(self, path: Path) -> None:
        suffix = path.suffix.lower()
        if suffix == ".json":
            with replacing(path) as draft, draft.open("w", encoding="utf-8") as stream:
                write_document(self.to_dict(), stream)
        elif suffix == ".xlsx" and self._public:
            with replacing(path) as draft:
                write_evidence(self._account, draft)
        else:
            emit(*self._rows(), "csv", path)

    def __repr__(self) -> str:
        return "\n".join(explain_page.page(self._account))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

"""This module defines `hubmark.Explanation`."""

import html
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl

from assets.core.files import replacing
from assets.ledger.audit.explaining import ExplainedValue
from assets.ledger.values.published import format_for_display
from hubmark.evidence import explain_page
from hubmark.evidence.workbook import write_evidence
from hubmark.output import Rows, write_document, write_rows


class Explanation:
    """An explanation shows how a value was calculated. It prints as the page of `hubmark explain`."""

    def __init__(self, account: ExplainedValue, public: bool = False) -> None:
        self._account, self._public = account, public
        self.value: Decimal | None = format_for_display(dict(account.value))["value"]
        """This is None if the value is withdrawn."""
        self.rule: str = account.index.summary
        self.trades: pl.DataFrame = account.explanation.trades
        """This lists each trade with its `weight`, whether it is `counted`, and the `reason` if it is not."""
        self.working: list[str] = explain_page.working(account)
        self.sources: pl.DataFrame = pl.DataFrame(explain_page.sources(account))
        """These are the values that this value is built on."""
        self.rulings: pl.DataFrame = pl.DataFrame(account.rulings)
        self.earlier_revisions: pl.DataFrame = pl.DataFrame(explain_page.earlier_revisions(account))
        self.tables: dict[str, pl.DataFrame] = dict(account.explanation.tables)
        """These hold any other evidence, such as orders, quotes or a month's rows."""
        self.approval: dict[str, str] | None = explain_page.approval(account)
        """This describes the approval that published the value. It is None if there was none."""
        self.hash: str | None = account.value["hash"]
        """This is the revision's hash in the chain. It is None if the value is held."""
        self.held: list[str] = account.held["reason"].split("\n") if account.held else []
        """These are the reasons why the value is held. The list is empty if it is not held."""

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `hubmark explain --format json` prints."""
        return explain_page.build_document(self._account)

    def _rows(self) -> tuple[list[str], Rows]:
        """Return the columns and rows of the trades.

        In a public explanation each row also has the revision's hash, because a file of rows has no other place for it.
        If there are no trades, one blank row carries the hash.
        """
        stamp = {"hash": self.hash} if self._public else {}
        rows = explain_page.plain_rows(self.trades)
        if self._public and not rows:
            rows = [dict.fromkeys(self.trades.columns)]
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
            write_rows(*self._rows(), "csv", path)

    def __repr__(self) -> str:
        return "\n".join(explain_page.page_lines(self._account))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

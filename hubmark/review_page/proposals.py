"""This module prepares what the review page shows for each proposal.

A proposal can hold many values, so the page shows only the few that change most.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from assets.core.days import Span, spanning
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.publishing import stored_warnings
from assets.publishing.proposals import obstacles
from assets.publishing.second_person import barred_users
from assets.workspace.home import Home
from hubmark.review_page import trades, values
from hubmark.review_page.commands import CommandBuilder
from hubmark.review_page.values import History

_MOST_REASONS, _MOST_VALUES, _MOST_HISTORIES = 4, 10, 3


@dataclass(frozen=True)
class ProposalCard:
    """A card holds everything that the page shows for one proposal."""

    id: str
    market: Market
    command: CommandBuilder
    size: int
    dates: Span
    series: list[str]
    proposed_by: str
    restatement: Row | None
    """These are the options of the `restate` command that made the proposal, if one did."""
    figure: str
    """This is what the page calls the held figure, such as "value" or "amount"."""
    warnings: list[str]
    """These are the ids of the open warnings that an approval would clear."""
    reasons: list[str]
    """These say why the proposal is held. The list is empty if an open warning holds it."""
    values: list[Row]
    histories: list[History]
    trading: trades.TradingDay | None
    obstacle: str | None
    """This says which other proposal must be approved first, if any."""
    may_not_approve: dict[str, str]
    """This maps each user who may not approve to a sentence that says what the user did."""


def proposal_cards(home: Home, market: Market, held: pl.DataFrame) -> Iterator[ProposalCard]:
    """Build a card for each proposal.

    A card has charts only if no warning holds the proposal. Otherwise the charts are on the warning's card.
    """
    snapshot, in_the_way = home.snapshot(market), obstacles(held)
    open_warnings = stored_warnings.current(snapshot, market, home.settings.warnings)
    for rows in held.partition_by("proposal"):
        ranked = values.with_changes(rows).sort("move", "date", descending=True, maintain_order=True)
        first = ranked.row(0, named=True)
        journal = next((one for one in market.journals if one.history == first["journal"]), INDICES)
        warnings = open_warnings.filter(pl.col("warning").is_in(rows["warnings"].explode().drop_nulls().implode()))
        drawn = ranked.filter(warnings.is_empty(), pl.col("series").is_first_distinct()).head(_MOST_HISTORIES)
        histories = [values.draw_history(snapshot, market, held, value) for value in drawn.iter_rows(named=True)]
        reasons = ranked["reason"].str.split("\n").explode().unique(maintain_order=True).head(_MOST_REASONS)
        request = {"first": first["first_day"], "last": first["last_day"], "reason": first["restatement_reason"]}
        yield ProposalCard(
            id=first["proposal"],
            market=market,
            command=CommandBuilder(home.path, market.name),
            size=len(rows),
            dates=spanning(rows["date"].unique()),
            series=ranked["series"].unique(maintain_order=True).to_list(),
            proposed_by=first["proposed_by"],
            restatement=request if first["action"] == "restate" else None,
            figure=journal.figures[0].replace("_", " "),
            warnings=warnings["warning"].to_list(),
            reasons=reasons.to_list() if warnings.is_empty() else [],
            values=[values.format_held_value(row) for row in ranked.head(_MOST_VALUES).iter_rows(named=True)],
            histories=[one for one in histories if one],
            trading=trades.draw_value_trades(snapshot, market, first) if histories and histories[0] else None,
            obstacle=in_the_way.get(first["proposal"]),
            may_not_approve=barred_users(snapshot, market, rows, warnings)
            if home.settings.review.second_person
            else {},
        )

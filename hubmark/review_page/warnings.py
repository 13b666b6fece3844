"""This module prepares what the review page shows for each open warning.

A person decides once on a warning, however many values it holds.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from assets.checks.registry import CHECKS
from assets.core.commands import command_line
from assets.core.days import spanning
from assets.core.inputs import TRADES
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.ledger.snapshot import Snapshot
from assets.ledger.values.impact import without_trades
from assets.publishing import stored_warnings
from assets.publishing.second_person import barred_users
from assets.workspace.home import Home
from hubmark.review_page import trades, values
from hubmark.review_page.commands import CommandBuilder
from hubmark.review_page.values import History

_MOST_IN_FULL, _MOST_VALUES = 20, 3


@dataclass(frozen=True)
class WarningCard:
    """A card holds everything that the page shows for one warning."""

    row: Row
    market: Market
    command: CommandBuilder
    values: list[Row]
    """These are the first values that the warning holds. For doubtful trades, each has a figure `without` them."""
    history: History | None
    trading: trades.TradingDay | None
    remedy: tuple[str, str] | None
    """This is a suggested correction: its purpose in words, and the command that makes it."""
    may_not_clear: dict[str, str]
    """This maps each user who may not clear the warning alone to a sentence that says what the user did."""


def warning_cards(home: Home, market: Market, held: pl.DataFrame) -> Iterator[WarningCard]:
    """Build a card for each open warning, starting with those that hold the most values.

    Only the first few cards have tables and charts.
    """
    snapshot, command = home.snapshot(market), CommandBuilder(home.path, market.name)
    rows = stored_warnings.current(snapshot, market, home.settings.warnings)
    rows = rows.sort("held", pl.col("about") == TRADES.name, descending=True, maintain_order=True)
    for place, one in enumerate(rows.iter_slices(1)):
        row, is_in_full = one.row(0, named=True), place < _MOST_IN_FULL
        covered = held.filter(is_in_full & pl.col("warnings").list.contains(row["warning"]))
        first = values.with_changes(covered).sort("date", "move", descending=[False, True]).head(_MOST_VALUES)
        history, trading, remedy = None, None, CHECKS[row["check"]].remedy(market.name, row)
        if row["about"] == TRADES.name and is_in_full:
            trading = trades.draw_doubtful_trades(snapshot, row["date"], row["covers"])
            first = _with_figures_without(snapshot, market, first, row["covers"])
        if len(first):
            own = first.sort(pl.col("series") != row["subject"], maintain_order=True)
            history = values.draw_history(snapshot, market, held, own.row(0, named=True))
        yield WarningCard(
            row,
            market,
            command,
            [values.format_held_value(value) for value in first.iter_rows(named=True)],
            history,
            trading,
            remedy and (remedy[0], command_line(home.path, remedy[1])),
            barred_users(snapshot, market, covered, one) if is_in_full and home.settings.review.second_person else {},
        )


def _with_figures_without(snapshot: Snapshot, market: Market, held: pl.DataFrame, trade_ids: list[str]) -> pl.DataFrame:
    """Add the column `without`: each index value as it would be if the trades were excluded."""
    of_indices = held.filter(journal=INDICES.history)
    if of_indices.is_empty():
        return held
    calculation = Calculation.plan(market, snapshot.record, spanning(of_indices["date"]), set(of_indices["series"]))
    figures = calculation.values(INDICES, calculation.in_memory(without_trades(snapshot, trade_ids)))
    return held.join(figures.select(INDICES.ref, without="value"), on="ref", how="left", maintain_order="left")

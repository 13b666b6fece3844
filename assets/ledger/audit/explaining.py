"""This module explains a published value, using the inputs and settings that it was published with."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from typing import NamedTuple

import polars as pl

from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.inputs import RULINGS
from assets.core.refusals import Refusal
from assets.engine.calculation import Calculation, InMemoryTables
from assets.engine.explanation import Working
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.engine.revisions import has_full_window
from assets.engine.series import Index
from assets.ledger.audit.replay import Batch, Replay
from assets.ledger.audit.trade_history import with_columns_of_trades
from assets.ledger.snapshot import Snapshot
from assets.ledger.values import findings, immaterial

TRADE_DETAILS = ("traded_at", "product", "location")
"""An explanation adds these columns to the trades that a method lists. They show why a trade is in or out."""


class Close(NamedTuple):
    """This is the local time at which trading closed on a value's date. Midnight means the end of the day."""

    at: time
    timezone: str


@dataclass(frozen=True)
class ExplainedValue:
    """This holds everything that `explain` shows about one revision of a value."""

    value: Row
    latest_revision: int
    index: Index
    batch: Batch
    explanation: Working
    sources: Sequence[Row]
    """These are the values that this value is built on.

    A source without a `revision` was not published. It was used with the figures that it would be published with.
    """
    rulings: list[Row]
    """These are the rulings that affect the value or its listed trades, with who recorded each one and when."""
    lacking: Span | None = None
    """If the value has a short window, these are the days that the window lacks."""
    held: Row | None = None
    """If the value is held, this is its row of the table `held`. The `batch` then has only `load_id`."""
    close: Close | None = None
    """This is None for an index that belongs to no traded commodity."""
    earlier_revisions: Sequence[Row] = ()
    """These are the value's revisions before this one, oldest first, each with its batch's `reason`."""


def explain(
    replay: Replay, index_id: str, day: date, period: date | None = None, revision: int | None = None
) -> ExplainedValue:
    """Explain one revision of a published value: by default the latest."""
    revisions = _revisions(replay.snapshot, index_id, day, period)
    chosen = revisions if revision is None else revisions.filter(revision=revision)
    if chosen.is_empty():
        raise Refusal(f"--revision {revision}: {index_id} of {day} has revisions 1 to {len(revisions)}")
    value = chosen.row(-1, named=True)
    batch = replay.batches[value["batch_id"]]
    calculation, tables = replay.calculate(batch, Span(day, day), [index_id])
    account = explain_calculated_value(
        value, len(revisions), batch, calculation, tables, replay.snapshot, replay.snapshot_after(batch)
    )
    earlier = revisions.filter(pl.col("revision") < value["revision"]).iter_rows(named=True)
    return replace(
        account, earlier_revisions=[row | {"reason": replay.batches[row["batch_id"]]["reason"]} for row in earlier]
    )


def explain_calculated_value(
    value: Row,
    latest: int,
    batch: Batch,
    calculation: Calculation,
    tables: InMemoryTables,
    now: Snapshot,
    then: Snapshot,
) -> ExplainedValue:
    """Ask the value's method to explain it, and add its sources and rulings.

    `then` is the record that `calculation` read, `now` is today's record, and `latest` is the number of the value's
    latest revision.
    """
    market, index_id, day = calculation.market, value["index"], value["date"]
    step = market.step_of(index_id)
    assert step.explain, f"{step.table.name} holds indices, so it must explain them"
    index = market.edition_giving(value).market.indices.get(index_id)
    if day > market.retired.get(index_id, day):
        explanation = Working((f"{index_id} is retired: its last date is {market.retired[index_id]}.",))
    elif index is None:
        explanation = Working((f"The settings for {day} have no {index_id}.",))
    else:
        explanation = step.explain(value, calculation.context(step, Span(day, day)), tables.read)

    worked = [
        tables.frames[other.table.name]
        for other in market.steps_publishing_to(INDICES)
        if other.table.name in tables.frames
    ]
    sources = (
        pl.concat([then.record.published[INDICES], *worked], how="diagonal")
        .filter(INDICES.ref.is_in(value["sources"] or []))
        .unique(INDICES.key, keep="first")
        .sort("date", "index")
    )
    rulings = _rulings(now, then, value, explanation)
    index = index or market.indices[index_id]
    own = calculation.values(INDICES, tables).filter(~has_full_window(calculation), period_start=value["period_start"])
    first_covered = market.series[index_id].due_dates(then.coverage).first
    lacking = Span(own["window_start"][0], first_covered - DAY) if len(own) and value["value"] is not None else None
    explanation = replace(explanation, trades=with_columns_of_trades(then, explanation.trades, TRADE_DETAILS))
    close = _close(market.on(day), index)
    return ExplainedValue(value, latest, index, batch, explanation, sources.to_dicts(), rulings, lacking, close=close)


def _close(edition: Market, index: Index) -> Close | None:
    traded = (one for one in edition.commodities if one.name == index.commodity and one.products)
    return next((Close(commodity.close, edition.timezone) for commodity in traded), None)


def _revisions(snapshot: Snapshot, index_id: str, day: date, period: date | None) -> pl.DataFrame:
    """Return every revision of one value. If none is published, refuse and say why."""
    rows = snapshot.histories[INDICES].filter(index=index_id, date=day)
    if rows.is_empty():
        held = findings.current(snapshot.ledger).filter(finding=findings.WITHHELD, index=index_id, date=day)["detail"]
        why = f"It is withheld: {held[0]}." if len(held) else "It had nothing to average, or no run has reached it."
        raise Refusal(f"{index_id} has no published value for {day}. {why}")
    return of_one_period(rows, index_id, day, period)


def of_one_period(rows: pl.DataFrame, index_id: str, day: date, period: date | None) -> pl.DataFrame:
    """Keep the rows of the period that the user means, because one date can have values for several periods.

    `period` is any day in that period. It may be None if there is only one period.
    """
    starts = sorted(set(rows["period_start"]))
    if period is None and len(starts) == 1:
        return rows
    holding = [
        start for start, end in rows.select("period_start", "period_end").rows() if period and start <= period <= end
    ]
    if not holding:
        raise Refusal(
            f"{index_id} of {day} has values for the periods that start on {' and '.join(map(str, starts))}: "
            "pick one with --period"
        )
    return rows.filter(period_start=max(holding))


def _rulings(now: Snapshot, then: Snapshot, value: Row, explanation: Working) -> list[Row]:
    """List the rulings that affect the value or its trades, including any that accepted its drift later."""
    day = pl.lit(value["date"])
    bears = (
        pl.col("trade_id").is_in(explanation.trades["trade_id"].implode())
        | ((pl.col("index") == value["index"]) & (pl.col("from") == day) & (value["basis"] == "determined"))
        | (day.is_between("from", "to") & (pl.col("index") == value["index"]).fill_null(True))
    )
    begun = pl.col("from") <= day
    # In some markets a reinstatement undoes an exclusion from its start. A reinstatement that is dated after the value
    # can then be the reason why the trade counts, so it is listed too.
    counts = pl.col("trade_id").is_in(explanation.trades.filter("counted")["trade_id"].implode())
    undoes = (pl.col("action") == "reinstate") & counts & begun.any().over("trade_id")
    before = then.read(RULINGS.table, ALL_DAYS).filter(bears, begun | undoes, pl.col("action") != "immaterial")
    return list(
        pl.concat([before, immaterial.rulings_on(now, value) if value["revision"] else before.clear()])
        .join(now.loads.select("load_id", recorded_at="loaded_at", recorded_by="loaded_by"), on="load_id")
        .sort("from", "load_id", "line")
        .select("action", "from", "to", "trade_id", "reason", "recorded_at", "recorded_by")
        .iter_rows(named=True)
    )

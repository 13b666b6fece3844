"""This module checks new rows against the stored rows. The checks run inside the load's transaction."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import polars as pl

from assets.core.days import ALL_DAYS
from assets.core.figures import trimmed
from assets.core.inputs import ACTIONS_OF_EVERY_MARKET, INTERVAL_PRICES, QUOTES, RULINGS
from assets.core.reading import Reading
from assets.core.refusals import BadCell, BadRows
from assets.engine.journals import INDICES
from assets.engine.market import Market, NewRulings, Objection, Row
from assets.ledger.snapshot import Snapshot, named_trades
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import read_query, render_query
from assets.ledger.values import immaterial

_OVERLAPS_NAMED = 10


def check_against_the_record(
    connection: Connection, market: Market, snapshot: Snapshot, readings: Mapping[int, Reading]
) -> None:
    """Refuse the load if its rows conflict with the record. The rows are stored, but not yet committed.

    This also stores the drift that new `immaterial` rulings accept.
    """
    objections: list[Objection] = []
    for load_id, reading in readings.items():
        if not reading.kind.amendable:
            amended = fetch(connection, render_query("read_amended", kind=reading.kind), load_id=load_id)
            for row in amended.iter_rows(named=True):
                expected = (
                    f"the row as it was first loaded: {reading.kind.name} are binding, and cannot be amended. "
                    f"If that one was wrong, {_retraction_hint(market, row['first_load_id'])}"
                )
                objections.append((row, reading.kind.key[0], expected))
    kinds = {reading.kind for reading in readings.values()}
    if QUOTES in kinds:
        objections += _overlaps(connection, market, readings)
    if INTERVAL_PRICES in kinds:
        objections += _overlaps_of_intervals(connection, readings)
    if RULINGS in kinds:
        every = snapshot.read(RULINGS.table, ALL_DAYS).sort("load_id", "line")
        new = every.filter(pl.col("load_id").is_in(list(readings)))
        proposed = NewRulings(
            new, every, named_trades(connection, new), snapshot.record.published[INDICES], snapshot.read
        )
        unsound = list(_invalid_rulings(market, proposed))
        sound = new.join(pl.DataFrame([row for row, _, _ in unsound], new.schema), on=["load_id", "line"], how="anti")
        refused = market.check_rulings(replace(proposed, new=sound))
        objections += [*unsound, *(_add_retraction_hint(market, every, objection) for objection in refused)]
        objections += immaterial.accept(connection, snapshot, market, sound)
    if objections:
        objections.sort(key=lambda objection: (objection[0]["load_id"], objection[0]["line"]))
        raise BadRows(
            [
                BadCell(reading.name, row["line"], column, _text(row[column]), expected, reading.counted_in)
                for row, column, expected in objections
                for reading in [readings[row["load_id"]]]
            ]
        )


def _add_retraction_hint(market: Market, rulings: pl.DataFrame, objection: Objection) -> Objection:
    """If a reinstatement is refused, add to the objection how to retract the exclusion instead.

    It may be too late for a reinstatement, but an exclusion that was a mistake can still be retracted.
    """
    ruling, column, expected = objection
    if ruling["action"] == "reinstate":
        exclusions = rulings.filter(
            pl.col("load_id") < ruling["load_id"], action="exclude", trade_id=ruling["trade_id"]
        )
        if len(exclusions):
            expected += f". If the exclusion was a mistake, {_retraction_hint(market, exclusions['load_id'][-1])}"
    return ruling, column, expected


def _retraction_hint(market: Market, load_id: int) -> str:
    return f"`hubmark retract {market.name} {load_id} --reason TEXT` undoes the load that recorded it"


def _text(value: object) -> str:
    return f"{trimmed(value):f}" if isinstance(value, Decimal) else str(value)


def _invalid_rulings(market: Market, proposed: NewRulings) -> Iterator[Objection]:
    """Yield an objection for each new ruling that breaks a rule that all markets share."""
    known_trades = set(proposed.trades["trade_id"])
    actions = dict.fromkeys([*market.actions, *ACTIONS_OF_EVERY_MARKET])
    for ruling in proposed.new.iter_rows(named=True):
        index = market.on(ruling["from"]).indices.get(ruling["index"]) or market.indices.get(ruling["index"])
        if ruling["action"] not in actions:
            yield ruling, "action", f"an action that {market.name} has: {', '.join(actions)}"
        elif ruling["trade_id"] is not None and ruling["trade_id"] not in known_trades:
            yield ruling, "trade_id", f"the id of a trade loaded into {market.name}"
        elif ruling["index"] is not None and index is None:
            yield ruling, "index", f"an index of {market.name}, as `hubmark indices` lists them"
        elif index and ruling["value"] is not None and ruling["value"] != round(ruling["value"], index.places):
            yield ruling, "value", f"at most {index.places} decimal places, as {index.id} has"
        elif ruling["action"] in ("determine", "override") and len(withdrawals := _withdrawals_of(proposed, ruling)):
            way_back = _retraction_hint(market, withdrawals["load_id"][-1])
            yield ruling, "from", f"a date that no ruling withdraws. If the withdrawal was a mistake, {way_back}"


def _withdrawals_of(proposed: NewRulings, ruling: Row) -> pl.DataFrame:
    in_range = pl.lit(ruling["from"]).is_between("from", "to")
    return proposed.every.filter(in_range, action="withdraw", index=ruling["index"])


def _overlaps(connection: Connection, market: Market, readings: Mapping[int, Reading]) -> Iterator[Objection]:
    """Yield an objection for each new quote that overlaps another quote for the same contract."""
    for load_id, line, started_at, earlier_load_id, earlier_line, ended_at in connection.execute(
        read_query("ledger/overlapping_quotes")
    ).fetchall():
        rule = "quotes for one contract may not overlap"
        if (other := earlier_load_id if load_id in readings else load_id) not in readings:
            rule += f". If the other one is wrong, {_retraction_hint(market, other)}"
        if load_id in readings:
            row = {"load_id": load_id, "line": line, "started_at": started_at}
            yield row, "started_at", f"{ended_at} or later, when the quote before ends: {rule}"
        else:
            row = {"load_id": earlier_load_id, "line": earlier_line, "ended_at": ended_at}
            yield row, "ended_at", f"{started_at} or earlier, when the next quote starts: {rule}"


def overlapping_intervals(connection: Connection, first_load_id: int) -> list[tuple[Any, ...]]:
    """Find the first overlapping intervals, around the days that the loads from `first_load_id` on have changed."""
    days = "SELECT min(last_day) - 2, max(last_day) + 2 FROM loaded_interval_prices WHERE load_id >= ?"
    [(first, last)] = connection.execute(days, [first_load_id]).fetchall()
    bounds = {"first": first, "last": last, "most": _OVERLAPS_NAMED}
    return connection.execute(read_query("ledger/overlapping_intervals"), bounds).fetchall() if first else []


def _overlaps_of_intervals(connection: Connection, readings: Mapping[int, Reading]) -> Iterator[Objection]:
    """Yield an objection for each new interval that overlaps another interval of its series."""
    for series, *cells in overlapping_intervals(connection, min(readings)):
        later, earlier = (
            dict(zip(("load_id", "line", "starts_at"), ends, strict=True)) for ends in (cells[:3], cells[3:])
        )
        new, other = (later, earlier) if later["load_id"] in readings else (earlier, later)
        expected = (
            f"an interval that does not overlap the one of {series} that starts at {other['starts_at']:%Y-%m-%d %H:%M}"
        )
        if reading := readings.get(other["load_id"]):
            yield new, "starts_at", f"{expected} ({reading.name}, {reading.counted_in} {other['line']})"
        else:
            advice = "If this file has all the intervals of its days, load it with --replace"
            yield new, "starts_at", f"{expected}, from load {other['load_id']}. {advice}"

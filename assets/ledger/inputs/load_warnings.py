"""This module warns of signs that a load was a mistake, at the time of the load."""

from collections.abc import Iterator

import polars as pl

from assets.core.days import ALL_DAYS, spanning
from assets.core.figures import counted, some_of, trimmed
from assets.core.inputs import KINDS, RULINGS, TRADES
from assets.core.tables import Kind
from assets.engine.calculation import DETERMINED, Calculation
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import read_query, render_query

_NAMED = 20


def warnings_for_load(connection: Connection, market: Market, after: Snapshot, load_id: int) -> Iterator[str]:
    """Yield the warnings about one load. `after` is the record with that load in it."""
    load = after.loads.filter(load_id=load_id).row(0, named=True)
    kind = KINDS[load["kind"]]
    if load["amended_rows"] and kind.observed:
        yield from _warn_of_moved_rows(connection, market, kind, load_id)
    if load["amended_rows"] and kind is TRADES:
        yield from _amended_but_excluded(connection, market, after, load_id)
    if load["new_rows"]:
        yield from _warn_if_read_differently(market, after, load)
    if load["removed_rows"] and kind is TRADES:
        yield from rulings_without_trades(connection, load_id)
    if kind is RULINGS:
        rulings = after.read(RULINGS.table, ALL_DAYS)
        yield from _never_excluded(rulings, load_id)
        yield from _unused_determinations(market, after, rulings.filter(action="determine", load_id=load_id))
        if not market.reinstatement_undoes:
            yield from _ended_by_an_earlier_reinstatement(rulings, load_id)


def rulings_without_trades(connection: Connection, load_id: int) -> Iterator[str]:
    """Warn of each ruling whose trade was removed by this load or retraction."""
    for action, trade_id, ruled_in in connection.execute(
        read_query("ledger/rulings_without_trades"), [load_id]
    ).fetchall():
        yield (
            f"The ruling to {action} trade {trade_id} (load {ruled_in}) has lost its trade. "
            "It applies again if a trade with that id is loaded, unless you retract it."
        )


def _warn_if_read_differently(market: Market, after: Snapshot, load: Row) -> Iterator[str]:
    """Warn if an earlier load read the same file with other layout settings or time-zone rules.

    A corrected layout or time zone can give the same rows different keys. The rows of both loads would then count.
    """
    otherwise = pl.any_horizontal(pl.col(name).ne_missing(load[name]) for name in ("layout_settings", "zones_version"))
    same_file = after.counting_loads.filter(file_sha256=load["file_sha256"], kind=load["kind"])
    for earlier in same_file.filter(otherwise)["load_id"]:
        yield (
            f"Load {earlier} read the same file with other settings or zone rules, so its rows may be counted twice. "
            f"If that load was wrong, undo it with `hubmark retract {market.name} {earlier} --reason TEXT`."
        )


def _warn_of_moved_rows(connection: Connection, market: Market, kind: Kind, load_id: int) -> Iterator[str]:
    """Warn of the rows that this load amended to another day, because an id may have been mistyped."""
    moved = connection.execute(render_query("name_moved", kind=kind), {"load_id": load_id, "most": _NAMED}).fetchall()
    if moved:
        total = moved[0][-1]
        named = some_of((f"{name} from {was} to {day}" for name, was, day, _ in moved), total)
        yield (
            f"It moves {counted(total, kind.name.removesuffix('s'))} to another day: {named}. "
            f"If an id was mistyped, `hubmark retract {market.name} {load_id} --reason TEXT` takes the load back."
        )


def _amended_but_excluded(connection: Connection, market: Market, after: Snapshot, load_id: int) -> Iterator[str]:
    """Warn of each corrected trade that a ruling still excludes, since the user may expect it to count again."""
    on_trades = after.read(RULINGS.table, ALL_DAYS).drop_nulls("trade_id")
    order = ("load_id", "line") if market.reinstatement_undoes else ("from", "load_id", "line")
    excluded = on_trades.sort(order).unique("trade_id", keep="last", maintain_order=True).filter(action="exclude")
    if excluded.is_empty():
        return
    amended = fetch(connection, render_query("read_amended", kind=TRADES), load_id=load_id)
    for ruling in excluded.join(amended, on="trade_id", how="semi").head(_NAMED).iter_rows(named=True):
        yield (
            f"Trade {ruling['trade_id']} is amended, but it is still excluded from {ruling['from']}. To let it count, "
            f"reinstate it, or take the exclusion back with `hubmark retract {market.name} {ruling['load_id']}`."
        )


def _unused_determinations(market: Market, after: Snapshot, new: pl.DataFrame) -> Iterator[str]:
    """Warn of each new determination that is not used, because the rules or an override give the value.

    Only dates that are due are checked. Nothing is known yet about later dates.
    """
    if new.is_empty():
        return
    calculation = Calculation.plan(
        market, after.record, spanning(new["from"]) & after.due_dates(market), set(new["index"])
    )
    try:
        values = calculation.values(INDICES, calculation.in_memory(after))
    except (pl.exceptions.PolarsError, ArithmeticError):  # Store the ruling anyway. The next run reports this.
        return
    unused = (
        new.sort("line")
        .select("index", "period", date="from", given="value")
        .join(values.drop_nulls("value"), on=["index", "date"], maintain_order="left")
        .filter(pl.col("period").is_between("period_start", "period_end").fill_null(True))
        .unique(INDICES.key, keep="last", maintain_order=True)
        .filter(~DETERMINED | (pl.col("value") != pl.col("given")))
    )
    for row in unused.head(_NAMED).iter_rows(named=True):
        giver = "an override gives" if row["basis"] == "determined" else "the rules give"
        yield (
            f"The determination of {row['index']} for {row['date']} goes unused, since {giver} "
            f"{trimmed(row['value'], row['places']):f}. To replace that, use `hubmark determine` with --override, "
            "or the action override in a file."
        )
    if len(unused) > _NAMED:
        yield f"The same applies to {counted(len(unused) - _NAMED, 'more determination')}."


def _never_excluded(rulings: pl.DataFrame, load_id: int) -> Iterator[str]:
    """Warn of each new reinstatement that has no exclusion to undo.

    A reinstatement undoes an exclusion that was recorded before it and that starts on or before its date.
    """
    for ruling in rulings.filter(action="reinstate", load_id=load_id).iter_rows(named=True):
        exclusions = rulings.filter(pl.col("load_id") <= load_id, action="exclude", trade_id=ruling["trade_id"])
        if exclusions.is_empty():
            yield f"Trade {ruling['trade_id']} was never excluded, so reinstating it changes nothing."
        elif (since := min(exclusions["from"])) > ruling["from"]:
            yield f"Trade {ruling['trade_id']} was not excluded on {ruling['from']}: its exclusion begins on {since}."


def _ended_by_an_earlier_reinstatement(rulings: pl.DataFrame, load_id: int) -> Iterator[str]:
    """Warn of each new exclusion that is ended by a reinstatement from an earlier load.

    The ruling with the latest date decides. For example, a trade was reinstated from 10 June, and a new ruling excludes
    it from 5 June. The trade still counts from 10 June.
    """
    for ruling in rulings.filter(action="exclude", load_id=load_id).iter_rows(named=True):
        later = rulings.filter(
            pl.col("from") > ruling["from"], pl.col("load_id") < load_id, trade_id=ruling["trade_id"]
        )
        if len(later) and (last := later.sort("from", "load_id", "line").row(-1, named=True))["action"] == "reinstate":
            yield (
                f"Trade {ruling['trade_id']} still counts from {last['from']}, when load {last['load_id']} reinstated "
                f"it. To keep it out, exclude it from {last['from']} too, or retract that load."
            )

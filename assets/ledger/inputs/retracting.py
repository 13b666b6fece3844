"""This module retracts a load.

Nothing is deleted. The load's rows get new versions, which are what the other loads alone would have stored.
"""

import csv
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import Span, enclosing_span, spanning, subtract
from assets.core.figures import counted
from assets.core.inputs import CLEARANCES, INTERVAL_PRICES, QUOTES, RECORDED_KINDS, TRADES
from assets.core.reading import Reading
from assets.core.refusals import Refusal
from assets.core.tables import Kind
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.engine.revisions import Comparison
from assets.ledger.database import Ledger
from assets.ledger.inputs import loads, replacing, versions
from assets.ledger.inputs.load_checks import overlapping_intervals
from assets.ledger.inputs.load_warnings import rulings_without_trades
from assets.ledger.snapshot import RETRACTION, Snapshot
from assets.ledger.storage import chain
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, registered
from assets.ledger.storage.queries import read_query, render_query
from assets.ledger.values import findings
from assets.ledger.values.impact import impact

ReadAgain = Callable[[Row], Iterable[Reading]]
"""This function reads the copy of a load's file in each way in which it may first have been read.

It raises a `Refusal` when no other way is left.
"""
_REBUILT = "rebuilt"


@dataclass(frozen=True)
class Retracted:
    """This says what a retraction changed."""

    load: Row
    retraction_id: int
    stored: loads.StoredCounts
    uncovered: dict[Feed, tuple[Span, ...]]
    """These are the days of each feed that no load covers after the retraction."""
    warnings: Sequence[str]
    would_move: tuple[Comparison, ...] | None = None
    """For a dry run, this is the result of `impact`, which must be found before the transaction is rolled back."""


def retract(
    ledger: Ledger,
    market: Market,
    load_id: int,
    reason: str,
    read_again: ReadAgain,
    scratch: Path,
    dry_run: bool = False,
) -> Retracted:
    """Retract a load, and return what changed.

    With `dry_run`, also find the published values that would change, and then roll the transaction back.
    """
    with ledger.writing(commit=not dry_run) as connection:
        before = Snapshot.take(ledger, market)
        load, retraction_id = _retractable(before, load_id), before.load_id + 1
        kind = RECORDED_KINDS[load["kind"]]
        _rebuild(connection, market, before, kind, load_id, read_again)
        connection.execute(render_query("retraction_store", kind=kind), {"load_id": retraction_id})
        connection.execute(f"DROP TABLE {_REBUILT}; DROP TABLE affected")
        if kind is QUOTES and (overlaps := connection.execute(read_query("ledger/overlapping_quotes")).fetchall()):
            later, _, started_at, earlier, *_ = overlaps[0]
            raise Refusal(
                f"Without load {load_id}, quotes of loads {earlier} and {later} would overlap at {started_at}. "
                f"Retract load {max(earlier, later)} first."
            )

        if kind is INTERVAL_PRICES and (overlaps := overlapping_intervals(connection, retraction_id)):
            series, later, _, starts_at, earlier, *_ = overlaps[0]
            raise Refusal(
                f"Without load {load_id}, intervals of {series} from loads {earlier} and {later} would overlap at "
                f"{starts_at}. Retract load {max(earlier, later)} first."
            )

        # Even if no row changes, the retraction may remove covered days, or a series that the load brought into use.
        stored = loads.count_stored(connection, kind, retraction_id)
        firsts = [stored.first_day, load["affects_from"], *before.covered.filter(load_id=load_id)["first_day"]]
        stored = stored._replace(first_day=min(filter(None, firsts), default=None))
        copy = scratch / "retract-command.csv"
        with copy.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("retracts", "reason"), (load_id, reason)])
        details = {"kind": RETRACTION, "layout": "own", "unchanged_rows": 0, "retracts": load_id}
        details["retraction_reason"] = reason
        place = loads.record_load(connection, before, kind, (copy.name, chain.file_digest(copy)), stored, {}, details)

        after = Snapshot.take(ledger, market)
        findings.forget_outside(connection, after.journals_in_use(market), after.due_dates(market))
        left = after.coverage.covered
        uncovered = {
            feed: gone
            for feed, spans in before.coverage.covered.items()
            if (gone := tuple(gap for span in spans for gap in subtract(span, left.get(feed, ()))))
        }
        warnings = list(rulings_without_trades(connection, retraction_id)) if kind is TRADES else []
        warnings += _warn_of_dropped_indices(after, market, stored.first_day)
        if dry_run:
            return Retracted(
                load, retraction_id, stored, uncovered, warnings, impact(after, market, first=stored.first_day)
            )
        loads.save_copy(copy, ledger.home / place)
    return Retracted(load, retraction_id, stored, uncovered, warnings)


def _warn_of_dropped_indices(after: Snapshot, market: Market, since: date | None) -> Iterator[str]:
    """Warn of published values that may depend on the retracted load, if their index has left the settings."""
    dropped = after.latest[INDICES].filter(
        ~pl.col("index").is_in(list(market.indices)), pl.col("date") >= (since or date.max), status="final"
    )
    for (name,), rows in dropped.group_by("index", maintain_order=True):
        yield (
            f"{name} has {counted(len(rows), 'published value')} ({spanning(rows['date'])}) that may depend on this "
            "load. The index is no longer in the settings, so hubmark cannot calculate it again. Put it back in the "
            "settings, and restate those dates."
        )


def _retractable(snapshot: Snapshot, load_id: int) -> Row:
    """Return the load's row. Refuse if the load does not exist, is a retraction or is already retracted."""
    market, found = snapshot.ledger.market, snapshot.loads.filter(pl.col("load_id").cast(pl.String) == str(load_id))
    if found.is_empty():
        raise Refusal(f"LOAD_ID: {market} has no load {load_id}. `hubmark log {market}` lists them.")
    load = found.row(0, named=True)
    if load["kind"] == RETRACTION:
        retracted = snapshot.loads.filter(load_id=load["retracts"]).row(0, named=True)
        way_back = f"load the file again, from its copy: `{_command_that_loads(snapshot, retracted)}`"
        if retracted["kind"] == CLEARANCES.name:
            way_back = "clear the warnings again."
        raise Refusal(f"LOAD_ID: {load_id} is the retraction of load {load['retracts']}. To undo it, {way_back}")
    if len(earlier := snapshot.loads.filter(retracts=load_id)):
        who, when = earlier.select("loaded_by", "loaded_at").row(0)
        raise Refusal(f"Load {load_id} of {market} is already retracted, by {who} at {when:%Y-%m-%d %H:%M} UTC.")
    return load


def _command_that_loads(snapshot: Snapshot, load: Row) -> str:
    """Return the command that loads the copy of a file in the same way as the original load.

    The command names the layout or the kind, because the copy has lost the name by which a layout or the inbox
    recognised the file.
    """
    words = ["hubmark", "load", snapshot.ledger.market, str(snapshot.ledger.home / load["copy"])]
    is_users = load["layout"].startswith("layouts.")
    words += ["--layout", load["layout"].removeprefix("layouts.")] if is_users else ["--kind", load["kind"]]
    if covered := snapshot.covered_by(load["load_id"]):
        days = enclosing_span(covered.values())
        words += ["--since", str(days.first), "--through", str(days.last)]
        words += [word for feed in covered if (name := feed.commodity or feed.series) for word in ("--covers", name)]
    if load["replacement_id"]:
        words.append("--replace")
    return shlex.join(words)


def _rebuild(
    connection: Connection, market: Market, before: Snapshot, kind: Kind, load_id: int, read_again: ReadAgain
) -> None:
    """Store the other loads again in a temporary table, as if the retracted loads had never been made.

    Only the rows that this retraction or an earlier one affects are stored. For example, load 1 gave a trade the price
    10, and load 2 amended it to 12. If load 2 is retracted, the temporary table has the trade at 10.
    """
    of_kind = before.loads.filter(kind=kind.name)["load_id"].implode()
    retractions = before.loads.filter(pl.col("retracts").is_in(of_kind))
    undone = [load_id, *retractions["retracts"], *retractions["load_id"]]
    # Files that were loaded in one `--replace` command did not remove each other's rows. So start from the first one.
    start = min([*undone, *before.loads.filter(pl.col("load_id").is_in(undone))["replacement_id"].drop_nulls()])
    connection.execute(render_query("retraction_begin", kind=kind), {"load_ids": undone})
    connection.execute(render_query("retraction_seed", kind=kind), {"load_id": start})

    later = before.counting_loads.filter(pl.col("load_id") >= start, pl.col("load_id") != load_id, kind=kind.name)
    given = fetch(connection, render_query("retraction_rows", kind=kind), load_id=start)
    given = given.join(later, on="load_id", how="semi")
    by_load = given.partition_by("load_id", as_dict=True, include_key=False)
    for load in later.iter_rows(named=True):
        rows, stated = by_load.get((load["load_id"],)), frozenset(load["stated"] or kind.file.names)
        if load["stated"] is None and (load["unchanged_rows"] or load["amended_rows"]):
            rows, stated = _reread_format_1_file(connection, kind, load, read_again)
        if rows is not None:
            # Reset the columns that the file lacked: their stored values may have come from a retracted load.
            lacking = [column for column in kind.content if column.name not in stated]
            rows = rows.with_columns(pl.lit(c.default, c.type.dtype).alias(c.name) for c in lacking)
            versions.store_rows(connection, kind, rows, stated, load["load_id"], _REBUILT)
        if load["replacement_id"] and kind.observed:
            together = later.filter(replacement_id=load["replacement_id"])
            kept = given.join(together, on="load_id", how="semi").select(kind.key)
            days = _replaced_days(connection, market, before, kind, load)
            replacing.remove(connection, kind, days, kept, load["load_id"], _REBUILT)


def _replaced_days(connection: Connection, market: Market, before: Snapshot, kind: Kind, load: Row) -> pl.DataFrame:
    """Find the days that a load with `--replace` replaced, for each product or series."""
    if kind.subject != "series":
        return replacing.replaced_days(market, before.covered_by(load["load_id"]), [""])
    touched = fetch(connection, render_query("series_of_load", kind=kind), load_id=load["load_id"])
    if (
        kind is INTERVAL_PRICES
    ):  # Its coverage has only whole days, but it also replaced the days that it had a part of.
        return touched
    return replacing.replaced_days(market, before.covered_by(load["load_id"]), touched["subject"])


def _reread_format_1_file(
    connection: Connection, kind: Kind, load: Row, read_again: ReadAgain
) -> tuple[pl.DataFrame, frozenset[str]]:
    """Read a format 1 load's file again. Return its affected rows, and the columns that the file has.

    Format 1 did not store the rows that a file repeated, the columns that it had, or the order of day and month in its
    dates.
    """

    def is_as_then(reading: Reading) -> bool:
        # Do not compare an implied cell, or a rate that another source may have given: the stored value can rightly
        # differ from the file's.
        stored = (
            [] if kind.keep_stored_when else [column.name for column in kind.columns if column.name in reading.stated]
        )
        compared = [name for name in (*kind.key, *stored) if not kind.implied or name != kind.implied[0]]
        query = render_query("count_misread", kind=kind, compared=tuple(compared))
        with registered(connection, {"incoming": reading.rows().collect()}):
            return not fetch(connection, query, load_id=load["load_id"]).item()

    reading = next(filter(is_as_then, read_again(load)))
    parts = []
    for rows in reading.frames():
        with registered(connection, {"incoming": rows}):
            parts.append(
                fetch(
                    connection,
                    render_query("retraction_reread", kind=kind),
                )
            )
    return pl.concat(parts), reading.stated

"""This module finds stored rows that a new file lacks, although the file covers their days.

`--replace` removes those rows. Without it, they still count.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import Span
from assets.core.figures import counted, some_of
from assets.core.inputs import TRADES
from assets.core.reading import Reading
from assets.core.tables import Kind
from assets.engine.market import Market
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch, registered
from assets.ledger.storage.queries import render_query

_REPLACED = pl.Schema({"subject": pl.String, "first_day": pl.Date, "last_day": pl.Date})
_NAMED = 20


def replaced_days(market: Market, covered: Mapping[Feed, Span], series: Iterable[str]) -> pl.DataFrame:
    """Return the days that a file replaces, for each product or series that it covers.

    A load that covers every series replaces only `series`, which are those that its file names.
    """
    products = {commodity.name: commodity.products for commodity in market.commodities}
    rows = [
        (subject, span.first, span.last)
        for feed, span in covered.items()
        for subject in (
            products.get(feed.commodity, ()) if feed.commodity else [feed.series] if feed.series else series
        )
    ]
    return pl.DataFrame(rows, _REPLACED, orient="row")


def _series_of(reading: Reading) -> list[str]:
    """List the series that a file of prices replaces: those that it names, even if all their prices are blank.

    For a kind that has no series, the list has one empty name.
    """
    if reading.kind.subject != "series":
        return [""]
    return pl.concat([_keys([reading]), reading.keys_left_out])["series"].unique().to_list()


def remove(
    connection: Connection, kind: Kind, days: pl.DataFrame, given: pl.DataFrame, load_id: int, history: str = ""
) -> None:
    """Remove the rows on `days` whose keys are not in `given`, by adding a version that marks each as removed.

    `days` is a result of `replaced_days`.
    """
    _query_lacking_rows(
        connection, render_query("remove_lacking", kind=kind, history=history), days, given, load_id=load_id
    )


def remove_lacking(
    connection: Connection,
    market: Market,
    reading: Reading,
    covered: Mapping[Feed, Span],
    alike: Sequence[Reading],
    load_id: int,
) -> Iterator[str]:
    """Remove the rows on the covered days that none of the `alike` files has, and yield a warning naming them."""
    kind, given = reading.kind, _keys(alike)
    days = replaced_days(market, covered, _series_of(reading))
    if days.is_empty():
        yield "It names no series, so it replaces nothing. To take all of a file's rows out, retract its load."
    elif lacking := _name_lacking(connection, kind, days, given):
        remove(connection, kind, days, given, load_id)
        way_back = f"`hubmark retract {market.name} {load_id} --reason TEXT` brings them back"
        yield f"It lacks {lacking}, which no longer count. {way_back}."


def warn_of_missing_rows(
    connection: Connection, market: Market, kind: Kind, this_and_later: Sequence[Reading], load_id: int
) -> Iterator[str]:
    """Warn if a file repeats some stored rows of a day but lacks others.

    Such a file may be a corrected issue of that day, from which the other rows were dropped on purpose.
    """
    if kind.observed is None:
        return
    repeated = fetch(connection, render_query("repeated_days", kind=kind), load_id=load_id)
    if kind.has_products:
        pairs = [(one, other) for c in market.commodities for one in c.products for other in c.products]
        kin = pl.DataFrame(pairs, {"subject": pl.String, "kin": pl.String}, orient="row")
        days = repeated.join(kin, on="subject").select(subject="kin", first_day="day", last_day="day").unique()
    else:
        days = repeated.group_by("subject").agg(first_day=pl.min("day"), last_day=pl.max("day"))
    given = pl.concat([_keys(this_and_later), this_and_later[0].keys_left_out])
    if lacking := _name_lacking(connection, kind, days, given):
        yield (
            f"The file repeats some {_noun(kind)}s that are already loaded, but on the same days it lacks {lacking}, "
            "which still count. If the file is complete for the days that it covers, load it again by itself, "
            "with --replace."
        )


def warn_of_left_out_rows(connection: Connection, reading: Reading, alike: Sequence[Reading]) -> Iterator[str]:
    """Warn of rows that the layout left out of this file, but that still count from an earlier load.

    A cancellation, or a price that was changed to a blank, may arrive as a row that the layout leaves out.
    """
    kind = reading.kind

    def still_counting(keys: pl.DataFrame) -> list[tuple[Any, ...]]:
        with registered(connection, {"left_out": keys}):
            return connection.execute(render_query("name_left_out", kind=kind), {"most": _NAMED}).fetchall()

    # Usually none of them counts, and then the rows of the files are not needed.
    if reading.keys_left_out.is_empty() or not still_counting(reading.keys_left_out):
        return
    if found := still_counting(reading.keys_left_out.join(_keys(alike), on=kind.key, how="anti")):
        yield (
            f"The load leaves out {_in_words(kind, found)}, which still count because an earlier load stored them. "
            "To remove them, load a complete file for their days, with --replace, --since and --through."
        )


def _keys(readings: Sequence[Reading]) -> pl.DataFrame:
    return pl.concat(reading.rows().select(reading.kind.key) for reading in readings).collect()


def _name_lacking(connection: Connection, kind: Kind, days: pl.DataFrame, given: pl.DataFrame) -> str | None:
    found = _query_lacking_rows(connection, render_query("name_lacking", kind=kind), days, given, most=_NAMED)
    return _in_words(kind, found) if found else None


def _in_words(kind: Kind, found: Sequence[tuple[str, object, int]]) -> str:
    """Count and name the rows for a message, as in "1 trade (2 of 2024-06-03)"."""
    total = found[0][-1]
    named = (name if str(day) in name else f"{name} of {day}" for name, day, _ in found)
    return f"{counted(total, _noun(kind))} ({some_of(named, total)})"


def _noun(kind: Kind) -> str:
    return "trade" if kind is TRADES else "row"


def _query_lacking_rows(
    connection: Connection, query: str, days: pl.DataFrame, given: pl.DataFrame, **parameters: object
) -> list[tuple[str, object, int]]:
    """Run a query that includes `lacking.sql`, with the tables and parameters that it needs."""
    if days.is_empty():
        return []
    with registered(connection, {"replaced": days, "given": given}):
        span = {"first": days["first_day"].min(), "last": days["last_day"].max()}
        return connection.execute(query, parameters | span).fetchall()

"""Rows that count on a file's days although the file lacks them. `--replace` removes them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import Span
from assets.core.figures import counted, some_of
from assets.core.inputs import TRADES
from assets.core.market import Market
from assets.core.reading import Reading
from assets.core.tables import Kind
from assets.ledger.database import Connection
from assets.ledger.frames import fetch, lent
from assets.ledger.queries import for_table

_REPLACED = pl.Schema({"subject": pl.String, "first_day": pl.Date, "last_day": pl.Date})
_NAMED = 20


def replaced(market: Market, covered: Mapping[Feed, Span], series: Iterable[str]) -> pl.DataFrame:
    """The days for which a file speaks, by product, or by the `series` that it has."""
    products = {commodity.name: commodity.products for commodity in market.commodities}
    rows = [
        (subject, span.first, span.last)
        for feed, span in covered.items()
        for subject in (products.get(feed.commodity, ()) if feed.commodity else series)
    ]
    return pl.DataFrame(rows, _REPLACED, orient="row")


def series_of(kind: Kind, rows: pl.LazyFrame) -> list[str]:
    """A file of prices speaks for its own series only."""
    if kind.subject == "series":
        return rows.select(pl.col("series").unique()).collect().to_series().to_list()
    return [""]


def remove(
    connection: Connection, kind: Kind, days: pl.DataFrame, given: pl.DataFrame, load_id: int, history: str = ""
) -> None:
    """`days` come from `replaced`, and `given` has the keys that stay."""
    _over_lacking(connection, for_table("remove_lacking", kind=kind, history=history), days, given, load_id=load_id)


def remove_lacking(
    connection: Connection,
    market: Market,
    reading: Reading,
    covered: Mapping[Feed, Span],
    alike: Sequence[Reading],
    load_id: int,
) -> Iterator[str]:
    """Gives a warning that names what was removed."""
    kind, given = reading.kind, _keys(alike)
    days = replaced(market, covered, series_of(kind, reading.rows()))
    if lacking := _name_lacking(connection, kind, days, given):
        remove(connection, kind, days, given, load_id)
        yield f"It lacks {lacking}, which no longer count. `hubmark retract {market.name} {load_id}` brings them back."


def lacking_on_repeated_days(
    connection: Connection, market: Market, kind: Kind, alike: Sequence[Reading], load_id: int
) -> Iterator[str]:
    """A file that repeats some of a day's trades may be that day issued again, without the others."""
    if kind is not TRADES:
        return
    repeated = fetch(connection, for_table("repeated_days", kind=kind), load_id=load_id)
    pairs = [(one, other) for c in market.commodities for one in c.products for other in c.products]
    kin = pl.DataFrame(pairs, {"product": pl.String, "subject": pl.String}, orient="row")
    days = repeated.join(kin, on="product").select("subject", first_day="day", last_day="day").unique()
    if lacking := _name_lacking(connection, kind, days, _keys(alike)):
        yield (
            f"It repeats some trades of their days, but lacks {lacking}, which still count. "
            "If it is the whole truth for the days that it covers, load it again with --replace."
        )


def _keys(readings: Sequence[Reading]) -> pl.DataFrame:
    return pl.concat(reading.rows().select(reading.kind.key) for reading in readings).collect()


def _name_lacking(connection: Connection, kind: Kind, days: pl.DataFrame, given: pl.DataFrame) -> str | None:
    found = _over_lacking(connection, for_table("name_lacking", kind=kind), days, given, most=_NAMED)
    if not found:
        return None
    total = found[0][-1]
    rows = counted(total, "trade" if kind is TRADES else "row")
    return f"{rows} ({some_of((f'{name} of {day}' for name, day, _ in found), total)})"


def _over_lacking(
    connection: Connection, query: str, days: pl.DataFrame, given: pl.DataFrame, **parameters: object
) -> list[tuple[str, object, int]]:
    if days.is_empty():
        return []
    with lent(connection, {"replaced": days, "given": given}):
        span = {"first": days["first_day"].min(), "last": days["last_day"].max()}
        return connection.execute(query, parameters | span).fetchall()

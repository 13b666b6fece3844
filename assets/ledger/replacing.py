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


def _series_of(reading: Reading) -> list[str]:
    """A file of prices speaks for its own series only, even one whose every price is blank."""
    if reading.kind.subject != "series":
        return [""]
    return pl.concat([_keys([reading]), reading.keys_left_out])["series"].unique().to_list()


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
    days = replaced(market, covered, _series_of(reading))
    if days.is_empty():
        yield "It names no series, so it replaces nothing. To take all of a file's rows out, retract its load."
    elif lacking := _name_lacking(connection, kind, days, given):
        remove(connection, kind, days, given, load_id)
        way_back = f"`hubmark retract {market.name} {load_id} --reason TEXT` brings them back"
        yield f"It lacks {lacking}, which no longer count. {way_back}."


def lacking_on_repeated_days(
    connection: Connection, market: Market, kind: Kind, this_and_later: Sequence[Reading], load_id: int
) -> Iterator[str]:
    """A file that repeats some of its days' rows may be those days issued again, without the others."""
    if kind.observed is None:
        return
    repeated = fetch(connection, for_table("repeated_days", kind=kind), load_id=load_id)
    if kind.has_products:
        pairs = [(one, other) for c in market.commodities for one in c.products for other in c.products]
        kin = pl.DataFrame(pairs, {"subject": pl.String, "kin": pl.String}, orient="row")
        days = repeated.join(kin, on="subject").select(subject="kin", first_day="day", last_day="day").unique()
    else:
        days = repeated.group_by("subject").agg(first_day=pl.min("day"), last_day=pl.max("day"))
    given = pl.concat([_keys(this_and_later), this_and_later[0].keys_left_out])
    if lacking := _name_lacking(connection, kind, days, given):
        yield (
            f"It repeats some {_noun(kind)}s of their days, but lacks {lacking}, which still count. "
            "If it is the whole truth for the days that it covers, load it again by itself, with --replace."
        )


def left_out_but_counting(connection: Connection, reading: Reading, alike: Sequence[Reading]) -> Iterator[str]:
    """A cancellation, or a price that was blanked, may come as a row that the layout leaves out."""
    kind = reading.kind
    if reading.keys_left_out.is_empty():
        return
    with lent(connection, {"left_out": reading.keys_left_out.join(_keys(alike), on=kind.key, how="anti")}):
        found = connection.execute(for_table("name_left_out", kind=kind), {"most": _NAMED}).fetchall()
    if found:
        yield (
            f"It leaves out {_in_words(kind, found)}, which still count as an earlier load gave them. If they should "
            "not, load a file with all that does count on their days, with --replace, --since and --through."
        )


def _keys(readings: Sequence[Reading]) -> pl.DataFrame:
    return pl.concat(reading.rows().select(reading.kind.key) for reading in readings).collect()


def _name_lacking(connection: Connection, kind: Kind, days: pl.DataFrame, given: pl.DataFrame) -> str | None:
    found = _over_lacking(connection, for_table("name_lacking", kind=kind), days, given, most=_NAMED)
    return _in_words(kind, found) if found else None


def _in_words(kind: Kind, found: Sequence[tuple[str, object, int]]) -> str:
    total = found[0][-1]
    named = (name if str(day) in name else f"{name} of {day}" for name, day, _ in found)
    return f"{counted(total, _noun(kind))} ({some_of(named, total)})"


def _noun(kind: Kind) -> str:
    return "trade" if kind is TRADES else "row"


def _over_lacking(
    connection: Connection, query: str, days: pl.DataFrame, given: pl.DataFrame, **parameters: object
) -> list[tuple[str, object, int]]:
    if days.is_empty():
        return []
    with lent(connection, {"replaced": days, "given": given}):
        span = {"first": days["first_day"].min(), "last": days["last_day"].max()}
        return connection.execute(query, parameters | span).fetchall()

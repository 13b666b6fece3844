"""What the page says of each proposal. However many values it holds, a few of the most doubtful stand for them."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from assets.core import wording
from assets.core.days import Span, spanning
from assets.core.figures import trimmed, written
from assets.core.journals import INDICES
from assets.core.market import Market, Row
from assets.core.refusals import Refusal
from assets.home import Home
from assets.ledger import holds
from assets.ledger.snapshot import Snapshot
from assets.methods.mean import MeanIndex
from hubmark.review_page.commands import Commands
from hubmark.review_page.plots import Plot, Point, by_date
from hubmark.review_page.trades import TradingDay, trading_day

_MOST_REASONS, _MOST_VALUES, _MOST_HISTORIES, _MOST_DAYS = 4, 10, 6, 3
_DATES_BEFORE, _DATES_AFTER = 30, 10
_REMEDY = " To leave it out: "
"""The page gives a warning's command beside its trade."""


@dataclass(frozen=True)
class Close:
    """One held value, looked at closely."""

    value: Row
    unit: str
    history: Plot | None
    trading: TradingDay | None


@dataclass(frozen=True)
class Proposal:
    id: str
    market: Market
    command: Commands
    size: int
    dates: Span
    series: list[str]
    proposed_by: str
    restatement: Row | None
    """The options of the `restate` that proposed it."""
    figure: str
    """What its values are figures of."""
    reasons: list[str]
    more_reasons: int
    values: list[Row]
    with_trades: list[Close]
    others: list[Close]
    unlisted_trades: list[str]
    """Doubtful, but not among those `with_trades`."""
    obstacle: str | None
    may_not_approve: dict[str, str]


def proposals(home: Home, market: Market, held: pl.DataFrame) -> Iterator[Proposal]:
    snapshot = home.snapshot(market)
    for rows in held.partition_by("proposal"):
        first, ranked = rows.row(0, named=True), _most_doubtful_first(rows)
        journal = next((one for one in market.journals if one.history == first["journal"]), INDICES)
        lines = (line for reason in ranked["reason"].unique(maintain_order=True) for line in reason.split("\n"))
        reasons = list(dict.fromkeys(line.partition(_REMEDY)[0] for line in lines))
        request = {"first": first["first_day"], "last": first["last_day"], "reason": first["restatement_reason"]}
        close = list(_close_looks(snapshot, market, ranked.filter(journal=INDICES.history)))
        listed = {trade["trade_id"] for look in close if look.trading for trade in look.trading.furthest}
        doubtful = ranked["doubtful_trades"].explode().drop_nulls().unique(maintain_order=True)
        yield Proposal(
            id=first["proposal"],
            market=market,
            command=Commands(home.path, market.name),
            size=len(rows),
            dates=spanning(rows["date"].unique()),
            series=ranked["series"].unique(maintain_order=True).to_list(),
            proposed_by=first["proposed_by"],
            restatement=request if first["action"] == "restate" else None,
            figure=journal.figures[0].replace("_", " "),
            reasons=reasons[:_MOST_REASONS],
            more_reasons=max(0, len(reasons) - _MOST_REASONS),
            values=[_shown(row) for row in ranked.head(_MOST_VALUES).iter_rows(named=True)],
            with_trades=[look for look in close if look.trading],
            others=[look for look in close if not look.trading and look.history],
            unlisted_trades=[trade for trade in doubtful if trade not in listed],
            obstacle=_obstacle(snapshot, first["proposal"]),
            may_not_approve=holds.makers(snapshot, market, rows) if home.settings.review.second_person else {},
        )


def _most_doubtful_first(rows: pl.DataFrame) -> pl.DataFrame:
    value, previous = pl.col("value").cast(pl.Float64), pl.col("previous").cast(pl.Float64)
    rows = rows.with_columns(change=pl.when(previous != 0).then((value - previous) / previous.abs()))
    marked = pl.col("doubtful_trades").list.len().fill_null(0) > 0
    withdrawn = value.is_null() & previous.is_not_null()
    move = pl.when(withdrawn).then(1).otherwise(pl.col("change").abs().fill_null(0))
    return rows.sort(marked | pl.col("jumps"), move, "date", descending=True, maintain_order=True)


def _shown(row: Row) -> Row:
    figures = {name: trimmed(row[name], row["places"]) for name in ("value", "previous") if row[name] is not None}
    return {**row, **figures, "difference": figures["value"] - figures["previous"] if len(figures) == 2 else None}


def _obstacle(snapshot: Snapshot, proposal: str) -> str | None:
    try:
        holds.proposed(snapshot, proposal)
    except Refusal as refusal:
        return str(refusal)
    return None


def _close_looks(snapshot: Snapshot, market: Market, ranked: pl.DataFrame) -> Iterator[Close]:
    """Each series' most doubtful value, and the first to take in other doubtful trades."""
    marks = pl.col("doubtful_trades").list.sort().list.join("\n")
    chosen = ranked.filter(pl.col("series").is_first_distinct()).head(_MOST_HISTORIES)
    unseen = ~pl.col("doubtful_trades").list.first().is_in(chosen["doubtful_trades"].explode().drop_nulls().implode())
    further = ranked.filter(marks.is_first_distinct(), unseen).head(_MOST_DAYS - 1)
    drawn: set[object] = set()
    for number, value in enumerate(pl.concat([chosen, further]).iter_rows(named=True)):
        index = market.indices.get(value["series"])
        wanted = len(drawn) < _MOST_DAYS and (not drawn or value["doubtful_trades"] or value["jumps"])
        of_trades = index and not isinstance(index, MeanIndex)
        trading = trading_day(snapshot, market, value) if wanted and of_trades else None
        if trading and trading.subject not in drawn:
            drawn.add(trading.subject)
        else:
            trading = None
        if trading or number < len(chosen):
            yield Close(_shown(value), index.unit if index else "", _history(snapshot, ranked, value), trading)


def _history(snapshot: Snapshot, held: pl.DataFrame, value: Row) -> Plot | None:
    published = snapshot.latest[INDICES].filter(index=value["series"], status="final")
    rows = pl.concat(
        frame.select("date", "period_start", "value", mark=pl.lit(mark))
        for frame, mark in ((published, "plain"), (held.filter(series=value["series"]), "held"))
    )
    # Where a date prices two periods, the line follows the one in question, or else the nearer.
    rows = rows.drop_nulls("value").sort("date", pl.col("period_start") != value["period_start"], "period_start")
    rows = rows.unique(["date", "mark"], keep="first", maintain_order=True)
    dates, day = rows["date"].unique(maintain_order=True), value["date"]
    near = [*dates.filter(dates <= day).tail(_DATES_BEFORE + 1), *dates.filter(dates > day).head(_DATES_AFTER)]
    points = [
        Point(when.toordinal(), price, mark, f"{wording.day(when)}: {written(price, value['places'])}")
        for when, _, price, mark in rows.filter(pl.col("date").is_in(near)).rows()
    ]
    return by_date(points) if points else None

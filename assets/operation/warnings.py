"""What deserves a second look, and blocks nothing. No figure here is published, so floats will do."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import Span
from assets.core.figures import counted, trimmed
from assets.core.market import Index
from assets.core.rolling import RollingIndex
from assets.operation.settings import WarningSettings

PREVIOUS = pl.coalesce(pl.col("value").shift().over("index", "period_start"), pl.col("value").shift().over("index"))
"""Among values in order, the one before: that of the same delivery period, if there is one."""
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 11, 3
_SHORTEST_MONTH = 28
_EVERYONE = ""
_SHARES = pl.Schema({"index": pl.String(), "date": pl.Date(), "period_start": pl.Date(), "party": pl.String()})


def outlying_trades(trades: pl.DataFrame, settings: WarningSettings) -> pl.DataFrame:
    """Trades far from their `prevailing` price: the median of those made around them in the same contract.

    A product's short strips at one location are one contract, and each strip of a month or more is another.
    """
    start, end = pl.col("delivery_start"), pl.col("delivery_end")
    is_term = (end - start).dt.total_days() + 1 >= _SHORTEST_MONTH
    contract = pl.struct("product", "location", start=pl.when(is_term).then(start), end=pl.when(is_term).then(end))
    price = pl.col("price")
    median = price.rolling_median(_NEIGHBOURS, min_samples=_FEWEST_NEIGHBOURS, center=True)
    # Numbers alone are sorted, which is much quicker than moving each trade's text.
    far = (
        trades.select("traded_at", price.cast(pl.Float64), contract=contract.hash())
        .with_row_index("row")
        .sort("traded_at", maintain_order=True)
        .with_columns(prevailing=median.over("contract"))
        .filter(_far(price, pl.col("prevailing"), settings.outlier_percent, settings))
    )
    return trades[far["row"]].with_columns(far["prevailing"])


def outlier_warnings(outliers: pl.DataFrame, program: Sequence[str], market: str) -> Iterator[str]:
    """The furthest first. `program` is how the user starts hubmark on this workspace."""
    distance = (pl.col("price").cast(pl.Float64) / pl.col("prevailing") - 1).abs()
    for trade in outliers.sort(distance, descending=True, maintain_order=True).iter_rows(named=True):
        day, prevailing = trade["traded_at"].date(), trimmed(Decimal(f"{trade['prevailing']:.6f}"), 2)
        yield (
            f"Trade {trade['trade_id']} of {day} in {trade['product']} is at {trimmed(trade['price'], 2):f}, "
            f"far from the prevailing {prevailing:f}. To leave it out: "
            f"{_exclude_command(program, market, trade['trade_id'], day)}"
        )


def jump_warnings(new: pl.DataFrame, published: pl.DataFrame, settings: WarningSettings) -> Iterator[str]:
    """New values far from the one before, the latest first."""
    key = ["index", "date", "period_start"]
    value, previous = pl.col("value").cast(pl.Float64), pl.col("previous").cast(pl.Float64)
    jumps = (
        pl.concat(rows.select(*key, "value", "places") for rows in (published.join(new, on=key, how="anti"), new))
        .drop_nulls("value")
        .sort(key)
        .with_columns(previous=PREVIOUS)
        .join(new, on=key, how="semi")
        .filter(_far(value, previous, settings.jump_percent, settings))
        .sort("date", "index", descending=[True, False])
    )
    for name, day, now, was, places in jumps.select("index", "date", "value", "previous", "places").iter_rows():
        change = f" ({(now - was) / abs(was):+.0%})" if was else ""
        yield f"{name} jumped from {trimmed(was, places):f} to {trimmed(now, places):f} on {day}{change}."


def open_to_dominance(new: pl.DataFrame, settings: WarningSettings) -> pl.DataFrame:
    """The values that average enough trades. One built on other values is looked at through those."""
    from_trades = pl.col("sources").list.len().fill_null(0) == 0
    return new.filter(from_trades, pl.col("basis") == "trades", pl.col("trades") >= settings.dominance_trades)


def dominant_parties(
    values: pl.DataFrame, dealings: pl.DataFrame, indices: Mapping[str, Index], settings: WarningSettings
) -> pl.DataFrame:
    """index, date, party and `share`, where one party is on either side of too much of a value's window.

    `dealings` sums `quantity` by contract, `traded_on`, `party` and `buying`. `values` need their `window_start`.
    """
    everyone = dealings.filter("buying").with_columns(party=pl.lit(_EVERYONE))
    dealings = pl.concat([dealings.drop_nulls("party"), everyone])
    volumes = [pl.DataFrame(schema={**_SHARES, "volume": pl.Float64})]
    for (name,), own in values.select("index", "date", "period_start", "period_end", "window_start").group_by("index"):
        index = indices[str(name)]
        located = pl.col("location").is_in(index.locations) if index.locations else pl.lit(True)
        in_window = _rolling_volumes if isinstance(index, RollingIndex) else _strip_volumes
        found = in_window(own, dealings.filter(pl.col("product").is_in(index.products), located))
        volumes.append(found.select(*_SHARES, "volume"))
    whole = pl.col("volume").filter(pl.col("party") == _EVERYONE).sum().over("index", "date", "period_start")
    return (
        pl.concat(volumes)
        .with_columns(share=pl.when(whole > 0).then((100 * pl.col("volume") / whole).round(6)))
        .filter(pl.col("party") != _EVERYONE, pl.col("share") >= settings.dominance_percent)
        .select("index", "date", "party", "share")
    )


def dominance_warnings(dominant: pl.DataFrame) -> Iterator[str]:
    """One for each index and party, however many windows it dominates."""
    spells = dominant.group_by("index", "party").agg(
        pl.len(), pl.max("share"), first=pl.min("date"), last=pl.max("date")
    )
    for name, party, number, share, first, last in spells.sort(
        "last", "index", "party", descending=[True, False, False]
    ).rows():
        values = f"{name} of {first}" if number == 1 else f"{counted(number, 'value')} of {name}, {Span(first, last)}"
        yield f"{party} bought or sold {'' if number == 1 else 'up to '}{share:.0f}% of the volume behind {values}."


def _far(price: pl.Expr, usual: pl.Expr, percent: float, settings: WarningSettings) -> pl.Expr:
    move = (price - usual).abs().round(9)
    return (move > (usual.abs() * percent / 100).round(9)) & (move >= settings.smallest_move)


def _exclude_command(program: Sequence[str], market: str, trade_id: str, day: date) -> str:
    options = ["--from", str(day), "--reason", "far from the prevailing price"]
    looks_like_an_option = trade_id.startswith("-")
    words = [*options, "--", market, trade_id] if looks_like_an_option else [market, trade_id, *options]
    return shlex.join([*program, "exclude", *words])


def _strip_volumes(values: pl.DataFrame, dealings: pl.DataFrame) -> pl.DataFrame:
    """Trades for exactly the value's period, made in its window."""
    return (
        values.join(dealings, left_on=["period_start", "period_end"], right_on=["delivery_start", "delivery_end"])
        .filter(pl.col("traded_on").is_between("window_start", "date"))
        .group_by(list(_SHARES))
        .agg(volume=pl.sum("quantity"))
    )


def _rolling_volumes(values: pl.DataFrame, dealings: pl.DataFrame) -> pl.DataFrame:
    """Each party's deliveries inside the period, as the difference of two running totals."""
    first, last = min(values["period_start"]), max(values["period_end"])
    start, end = pl.col("delivery_start").clip(first), pl.col("delivery_end").clip(None, last)
    running = (
        dealings.lazy()
        .filter(start <= end, pl.col("traded_on") <= last)
        .group_by("party", start, end)
        .agg(pl.sum("quantity"))
        .select("party", "quantity", day=pl.date_ranges("delivery_start", "delivery_end"))
        .explode("day")
        .group_by("party", "day")
        .agg(pl.sum("quantity"))
        .sort("day")
        .select("party", "day", total=pl.col("quantity").cum_sum().over("party"))
        .collect()
    )
    windows = values.join(running.select("party").unique(), how="cross")
    for name, day in (("before", pl.col("period_start").dt.offset_by("-1d")), ("after", pl.col("period_end"))):
        windows = windows.with_columns(day=day).sort("day")
        windows = windows.join_asof(running.rename({"total": name}), on="day", by="party", check_sortedness=False)
    return windows.with_columns(volume=pl.col("after").fill_null(0) - pl.col("before").fill_null(0))

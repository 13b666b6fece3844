"""What is in doubt before values go out. No figure here is published, so floats will do."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

import polars as pl

from assets.core.days import Span
from assets.core.figures import counted, trimmed
from assets.core.market import Index
from assets.methods.rolling import RollingIndex
from assets.operation.settings import WarningSettings
from assets.operation.trade_windows import CONTRACT_DAY

PREVIOUS = pl.coalesce(pl.col("value").shift().over("index", "period_start"), pl.col("value").shift().over("index"))
"""Among values in order, the one before: that of the same delivery period, if there is one."""
DAYS_OF_NEIGHBOURS = 14
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 11, 3
_DAYS_BEFORE, _DIGITS_OF_ANOTHER_UNIT, _MOST_MARKED = 5, 2, 200
_SHORTEST_MONTH = 28
_EVERYONE = ""
_SHARES = pl.Schema({"index": pl.String(), "date": pl.Date(), "period_start": pl.Date(), "party": pl.String()})


def outlying(trades: pl.DataFrame, settings: WarningSettings, left_out: pl.Series) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Trades far from their `prevailing` price, and the strips of days that are far from the days before as a whole.

    A product's short strips at one location are one contract, and each strip of a month or more is another.
    """
    start, end = pl.col("delivery_start"), pl.col("delivery_end")
    is_term = (end - start).dt.total_days() + 1 >= _SHORTEST_MONTH
    contract = pl.struct("product", "location", start=pl.when(is_term).then(start), end=pl.when(is_term).then(end))
    # Numbers alone are sorted, which is much quicker than moving each trade's text.
    numbers = (
        trades.select(
            "traded_at",
            "traded_on",
            pl.col("price", "quantity").cast(pl.Float64),
            contract=contract.hash(),
            counts=~pl.col("trade_id").is_in(left_out.implode()),
        )
        .with_row_index("row")
        .sort("traded_at", maintain_order=True)
    )
    far, odd = outlying_trades(numbers, settings).filter("counts"), _outlying_days(numbers.filter("counts"), settings)
    strips = (
        trades[odd["row"]]
        .hstack(odd.select("figure", "median", "usual"))
        .group_by(*CONTRACT_DAY, "figure", "median", "usual")
        .agg(pl.max("load_id", "since"), marked=pl.col("trade_id").head(_MOST_MARKED))
    )
    return trades[far["row"]].with_columns(far["prevailing"]), strips


def outlying_trades(numbers: pl.DataFrame, settings: WarningSettings) -> pl.DataFrame:
    """The prevailing price is the median of the trades made around each one in its contract."""
    price = pl.col("price")
    median = price.rolling_median(_NEIGHBOURS, min_samples=_FEWEST_NEIGHBOURS, center=True)
    priced = numbers.with_columns(prevailing=median.over("contract"))
    return priced.filter(_far(price, pl.col("prevailing"), settings.outlier_percent, settings))


def _outlying_days(numbers: pl.DataFrame, settings: WarningSettings) -> pl.DataFrame:
    """Such trades vouch for each other, so their day's medians are held against those of the days before."""
    price, quantity = pl.col("price"), pl.col("quantity")
    before = pl.col("price", "quantity").shift().rolling_median(_DAYS_BEFORE, min_samples=1).over("contract")
    days = (
        numbers.group_by("contract", "traded_on")
        .agg(pl.median("price", "quantity"), trades=pl.len())
        .sort("traded_on")
        .with_columns(before.name.prefix("usual_"))
    )
    dear = _far(price, pl.col("usual_price"), settings.outlier_percent, settings)
    sized = (quantity / pl.col("usual_quantity")).log10().abs() >= _DIGITS_OF_ANOTHER_UNIT
    odd = days.filter(dear | sized, pl.col("trades") >= _FEWEST_NEIGHBOURS).select(
        "contract",
        "traded_on",
        figure=pl.when(dear).then(pl.lit("price")).otherwise(pl.lit("quantity")),
        median=pl.when(dear).then(price).otherwise(quantity),
        usual=pl.when(dear).then("usual_price").otherwise("usual_quantity"),
    )
    return numbers.join(odd, on=["contract", "traded_on"])


def day_warnings(strips: pl.DataFrame) -> Iterator[str]:
    for day in strips.iter_rows(named=True):
        where = f" at {day['location']}" if day["location"] else ""
        yield (
            f"The trades of {day['traded_on']} in {day['product']}{where} have a median {day['figure']} of "
            f"{plain(day['median'])}, against {plain(day['usual'])} on the days before. Is the unit right?"
        )


def furthest_first(outliers: pl.DataFrame) -> pl.DataFrame:
    distance = (pl.col("price").cast(pl.Float64) / pl.col("prevailing") - 1).abs()
    return outliers.sort(distance, "trade_id", descending=[True, False])


def plain(figure: float) -> str:
    return f"{trimmed(Decimal(f'{figure:.6f}'), 2):f}"


def outlier_warnings(outliers: pl.DataFrame, program: Sequence[str], market: str) -> Iterator[str]:
    """`program` is how the user starts hubmark on this workspace."""
    for trade in outliers.iter_rows(named=True):
        day = trade["traded_on"]
        yield (
            f"Trade {trade['trade_id']} of {day} in {trade['product']} is at {trimmed(trade['price'], 2):f}, "
            f"far from the prevailing {plain(trade['prevailing'])}. To leave it out: "
            f"{_exclude_command(program, market, trade['trade_id'], day)}"
        )


def jumps(new: pl.DataFrame, published: pl.DataFrame, settings: WarningSettings, holding: bool) -> pl.DataFrame:
    """New values far from the `previous` one, the latest first. When `holding`, one that jumps is no previous."""
    key = ["index", "date", "period_start"]
    value, previous = pl.col("value").cast(pl.Float64), pl.col("previous").cast(pl.Float64)
    standing = published.join(new, on=key, how="anti").filter(pl.col("index").is_in(new["index"].unique().implode()))
    every = pl.concat(rows.select(*key, "value", "places", is_new=rows is new) for rows in (standing, new))
    every = every.drop_nulls("value").sort(key).with_columns(previous=PREVIOUS)
    far = pl.col("is_new") & _far(value, previous, settings.jump_percent, settings)
    if holding and every.select(far.any()).item():
        every = every.with_columns(previous=pl.Series(list(_last_sound(every, settings)), dtype=every.schema["value"]))
    return every.filter(far).sort("date", "index", descending=[True, False])


def _last_sound(values: pl.DataFrame, settings: WarningSettings) -> Iterator[Decimal | None]:
    """As PREVIOUS, passing over new values that jump. So a second day in the wrong unit jumps, and a sound one not."""
    last: dict[object, Decimal] = {}
    for name, period, value, is_new in values.select("index", "period_start", "value", "is_new").iter_rows():
        yield (was := last.get((name, period), last.get(name)))
        move = 0.0 if was is None or not is_new else round(abs(float(value - was)), 9)
        if move < settings.smallest_move or move <= round(abs(float(was or 0)) * settings.jump_percent / 100, 9):
            last[name] = last[name, period] = value


def jump_warnings(jumps: pl.DataFrame) -> Iterator[str]:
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

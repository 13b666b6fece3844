"""Reads the values that the site may show. No trade, party or free-text reason is passed on to the site."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import polars as pl

from assets.core import zones
from assets.engine.journals import INDICES, of_value_before
from assets.engine.market import Market, Row
from assets.engine.series import Index
from assets.ledger.storage.frames import fetch
from assets.ledger.values.published import COLUMNS
from assets.ledger.values.short_windows import lacking_days
from assets.methods.rolling import RollingIndex
from assets.workspace import demo
from assets.workspace.home import Home
from pipelines.site.exclusions import count_excluded

# `latest_time` never decreases along the chain, even if the machine's clock was once set back.
_VISIBLE = """
SELECT * EXCLUDE (sources), max(published_at) OVER (ORDER BY seq) AS latest_time
FROM publications QUALIFY publish_on <= $today ORDER BY seq
"""
_SYNTHETIC = "SELECT count(*) > 0 FROM loads WHERE starts_with(file_name, $prefix)"
FINAL = pl.col("status") == "final"
_FIGURES = ("value", "high", "low", "volume")


@dataclass(frozen=True)
class IndexValues:
    """One index, with its values in date order.

    The figures are text, as `show` prints them. The columns `price` and `size` are floats, for the charts.
    """

    id: str
    index: Index | None
    """The index's definition. It is None if the index has been removed from the settings."""
    values: pl.DataFrame
    corrections: pl.DataFrame
    revisions: pl.DataFrame
    """Every revision, in the order in which they became public. So a later build only adds rows at the end."""
    retired_on: date | None = None
    """The last date of a retired index. It is None until that date has passed."""

    @property
    def slug(self) -> str:
        return file_name(self.id)

    @property
    def title(self) -> str:
        return self.index.title if self.index else self.id

    @property
    def group(self) -> str:
        """The heading that the front page lists the index under."""
        if self.index is None:
            return "discontinued"
        return self.index.commodity or "averages of prices"

    def has(self, column: str) -> bool:
        """Say whether any value has a figure in this column. A volume or a number of trades of zero is no figure."""
        figures = self.values[column].drop_nulls()
        return bool((figures.cast(pl.String) != "0").any()) if column in ("volume", "trades") else len(figures) > 0

    @cached_property
    def latest(self) -> pl.DataFrame:
        """The values of the last date that has a final value. There are two if that date prices two periods.

        If every value is withdrawn, these are the withdrawn rows of the last date.
        """
        standing = self.values.filter(FINAL)
        return (standing if len(standing) else self.values).filter(pl.col("date") == pl.max("date"))

    @cached_property
    def headline(self) -> Row:
        """The value that is shown at the top of the index's page."""
        return self.latest.row(0, named=True)


@dataclass(frozen=True)
class MarketValues:
    """The indices of one market that the site shows."""

    market: Market
    listings: dict[str, IndexValues]
    exact: pl.DataFrame
    """The latest revision of every value, with the figures as decimals."""
    oldest_first: Sequence[str]
    """The ids in the order in which the indices became public. A new index is last, so it moves no other."""
    synthetic: bool = False
    """Whether any of the market's loads is a file of demonstration data."""

    @property
    def current(self) -> list[IndexValues]:
        return [listing for listing in self.listings.values() if not listing.retired_on]

    @property
    def retired(self) -> list[IndexValues]:
        return [listing for listing in self.listings.values() if listing.retired_on]

    @cached_property
    def groups(self) -> dict[str, list[IndexValues]]:
        """The indices that are not retired, by the heading that the front page lists them under."""
        groups: dict[str, list[IndexValues]] = {}
        for listing in self.current:
            groups.setdefault(listing.group, []).append(listing)
        return groups

    @property
    def last_date(self) -> date:
        last: date = max(listing.values["date"][-1] for listing in self.listings.values())
        return last


def read_market(home: Home, market: Market, today: date) -> MarketValues:
    """Read a market's values for the site. A value is embargoed until its `publish_on` day, and is left out."""
    with home.ledger(market.name).reading() as connection:
        revisions = fetch(connection, _VISIBLE, today=today)
        synthetic = fetch(connection, _SYNTHETIC, prefix=demo.FILE_PREFIX).item()
        short = lacking_days(home.snapshot(market), market, revisions).select("seq", "lacks_from", "lacks_to")
        excluded = revisions.select("seq", excluded=pl.lit(None, pl.Int64))
        if home.settings.site.show_exclusions:
            excluded = count_excluded(home.snapshot(market), market)
    for more in (short, excluded):
        revisions = revisions.join(more, on="seq", how="left", maintain_order="left")
    return replace(values_of(market, revisions, today), synthetic=synthetic)


def past_retirements(market: Market, day: date) -> dict[str, date]:
    """Return the last date of each index that was retired before `day`."""
    return {name: last for name, last in market.retired.items() if last < day}


def values_of(market: Market, revisions: pl.DataFrame, today: date) -> MarketValues:
    """Arrange a market's revisions by index: the latest revision of each value, its change, and the corrections."""
    key, places = list(INDICES.key), pl.col("places")
    latest = revisions.unique(key, keep="last").sort(key)
    previous = of_value_before("value")
    changes = latest.filter(FINAL).select(*key, change=pl.col("value") - previous, previous=previous)
    values = latest.join(changes, on=key, how="left", maintain_order="left").select(
        *_columns_as_text(),
        as_text(pl.col("change"), places),
        *(pl.col(name) for name in ("lacks_from", "lacks_to", "excluded", "published_at")),
        average_of=_own_period(market),
        price=pl.col("value").cast(pl.Float64),
        size=pl.col("volume").cast(pl.Float64),
        # A percentage of a price at or below zero means nothing.
        percent=pl.when(pl.col("previous") > 0).then(
            100 * pl.col("change").cast(pl.Float64) / pl.col("previous").cast(pl.Float64)
        ),
    )
    corrections = (
        revisions.join(revisions.filter(pl.col("revision") > 1), on=key, how="semi", maintain_order="left")
        .with_columns(as_text(pl.col("value"), places))
        .with_columns(was=pl.col("value").shift().over(key))
        .filter(pl.col("revision") > 1)
        .select(
            *key,
            "period_end",
            "was",
            "value",
            "revision",
            made_on=zones.to_local(pl.col("published_at"), market.timezone).dt.date(),
        )
        .reverse()
    )
    public_on = pl.max_horizontal(zones.to_local(pl.col("latest_time"), market.timezone).dt.date(), "publish_on")
    history = revisions.sort(public_on, "seq").select(*_columns_as_text(), "published_at", "hash")
    by_index, histories = _by_index(values), _by_index(history)
    in_order = [name for name in dict.fromkeys([*market.indices, *by_index]) if name in by_index]
    retired = past_retirements(market, max([today, *values["date"].unique()]))
    return MarketValues(
        market,
        {
            name: IndexValues(
                name,
                _as_last_used(market, name, by_index[name]),
                by_index[name],
                corrections.filter(index=name),
                histories[name],
                retired.get(name),
            )
            for name in in_order
        },
        latest,
        revisions.sort(public_on, "batch_id", "index")["index"].unique(maintain_order=True).to_list(),
    )


def _by_index(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {str(name): own for (name,), own in rows.partition_by("index", as_dict=True).items()}


def _columns_as_text() -> list[pl.Expr]:
    """Select the columns of `hubmark show`, with the figures written as it prints them."""
    places = dict.fromkeys(_FIGURES, pl.col("places")) | {"volume": pl.lit(0)}
    return [as_text(pl.col(name), places[name]) if name in places else pl.col(name) for name in COLUMNS]


def _own_period(market: Market) -> pl.Expr:
    """Give "month" or "quarter" for a rolling value that is the average of exactly that calendar period.

    That is the value of the period's last day, unless it is carried, determined, withdrawn or on a short window.
    """
    day = pl.col("date")
    is_last_day = day == day.dt.month_end()
    ends = {"month": is_last_day, "quarter": is_last_day & (day.dt.month() % 3 == 0)}
    is_whole_average = FINAL & (pl.col("basis") == "trades") & pl.col("lacks_from").is_null()
    periods = [
        pl.when(
            is_whole_average, ends[index.window], day.is_between(edition.dates.first, edition.dates.last), index=name
        ).then(pl.lit(index.window))
        for edition in market.each_edition
        for name, index in edition.market.indices.items()
        if isinstance(index, RollingIndex) and isinstance(index.window, str)
    ]
    return pl.coalesce(*periods, pl.lit(None, pl.String))


def _as_last_used(market: Market, name: str, values: pl.DataFrame) -> Index | None:
    """Return an index's definition as it was on the date of its last value.

    A future change of method appears as a notice. The index's page does not describe it as the method yet.
    """
    return market.on(values["date"][-1]).indices.get(name) or market.indices.get(name)


def as_text(amount: pl.Expr, places: pl.Expr) -> pl.Expr:
    """Format a column of decimals as `figures.trimmed` formats one.

    Trailing zeros are removed, but at least `places` decimal places remain. Ten years of values are too many to format
    one at a time.
    """
    text = amount.cast(pl.Decimal(38, 6)).cast(pl.String)
    shortest = text.str.len_chars().cast(pl.Int64) - 6 + places
    return text.str.strip_chars_end("0").str.pad_end(shortest, "0").str.strip_chars_end(".")


def file_name(name: str) -> str:
    """Convert an index's id into a name that is safe in a path and in a link.

    An id of letters, digits and hyphens does not change. An unsafe character becomes its hex code, so `A/B` gives
    `A~2f~B`.
    """
    return re.sub(r"^\.|[^A-Za-z0-9_.-]", lambda found: f"~{ord(found[0]):x}~", name)

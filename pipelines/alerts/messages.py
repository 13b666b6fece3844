"""This module decides what alerts report, and writes their text.

Each fact has a key, so that the same fact is reported only once.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import polars as pl

from assets.core.coverage import Coverage
from assets.core.days import DAY, Span, spanning
from assets.core.figures import counted
from assets.core.zones import zone
from assets.engine.alerts import AGE_OF_HISTORY, Message, Topic, compose_message
from assets.engine.market import Commodity, Market

_TIME_TO_START_A_RUN = timedelta(hours=1)
_UNPUBLISHED = "its file is loaded, but no run has published it. Use `hubmark run` to publish it"
_UNCOVERED = (
    "no file covers it. Load that day's file. If nothing traded, load a file that has the header line and no rows, "
    "and name the day with --since and --through"
)


def withheld(market: Market, findings: pl.DataFrame) -> Topic:
    """Make the topic for values that are withheld because an input is absent."""

    def compose(rows: pl.DataFrame) -> Message:
        lines = [f"{values}: {why}" for values, why in _by_index(rows, "detail")]
        advice = "To have these values published, load the missing input, or set them with `hubmark determine`."
        return compose_message(market, f"{counted(len(rows), 'value')} withheld", lines, advice)

    return Topic("withheld", findings.with_columns(key=pl.format("{} {}", "index", "date")), compose)


def missing(market: Market, findings: pl.DataFrame) -> Topic:
    """Make the topic for values that are missing: trades were made, but none fits the value."""

    def compose(rows: pl.DataFrame) -> Message:
        lines = [f"{values}. The first: {first}" for values, first in _by_index(rows)]
        return compose_message(
            market, f"{counted(len(rows), 'value')} missing", lines, "Check the trades and the calendar."
        )

    return Topic("missing", findings.with_columns(key=pl.format("{} {}", "index", "date")), compose)


def held(market: Market, values: pl.DataFrame) -> Topic:
    """Make the topic for values that are held for review.

    `values` are rows of the table `held`. One message gives both a proposal's values and the reasons for holding them.
    """

    def compose(rows: pl.DataFrame) -> Message:
        lines = []
        for (proposal,), own in rows.group_by("proposal", maintain_order=True):
            names = ", ".join(own["series"].unique(maintain_order=True))
            lines += [f"Proposal {proposal}: {names}, {spanning(own['date'].unique())}"]
            lines.extend(own["reason"].str.split("\n").explode().unique(maintain_order=True))
        advice = (
            f"These values are not published. `hubmark review {market.name}` lists them, and says how to approve them."
        )
        return compose_message(market, f"{counted(len(rows), 'value')} held for review", lines, advice)

    return Topic("held", values.with_columns(key="digest"), compose)


def warnings(market: Market, raised: pl.DataFrame) -> Topic:
    """Make the topic for warnings that hold no value."""

    def compose(rows: pl.DataFrame) -> Message:
        advice = f"These warnings hold no value for review. `hubmark warnings {market.name} --all` lists them."
        return compose_message(market, counted(len(rows), "warning"), rows["text"].sort(), advice)

    return Topic("warnings", raised.with_columns(key="warning"), compose)


def drift(market: Market, findings: pl.DataFrame) -> Topic:
    """Make the topic for published values that today's inputs would change."""

    def compose(rows: pl.DataFrame) -> Message:
        lines = [f"{values}. The first: {first}" for values, first in _by_index(rows)]
        advice = (
            "Today's inputs give different results, but the published values have not changed. "
            f"`hubmark impact {market.name}` lists the differences, and `hubmark restate` publishes revised values."
        )
        return compose_message(market, f"drift in {counted(len(rows), 'published value')}", lines, advice)

    return Topic("drift", findings.with_columns(key=pl.format("{} {} {}", "index", "date", "detail")), compose)


def restatements(market: Market, batches: pl.DataFrame) -> Topic:
    """Make the topic for restatements that have been published.

    `batches` has the columns `batch_id`, `published_at`, `published_by`, `reason` and `values`. The last is the number
    of values that the batch revised.
    """

    def compose(rows: pl.DataFrame) -> Message:
        lines = [
            f"{counted(values, 'value')}, by {who} at {when:%Y-%m-%d %H:%M} UTC: {why}"
            for values, who, when, why in rows.select("values", "published_by", "published_at", "reason").rows()
        ]
        advice = f"`hubmark show --market {market.name} --all-revisions` lists the revisions."
        return compose_message(market, f"{counted(int(rows['values'].sum()), 'value')} restated", lines, advice)

    return Topic("restated", batches.with_columns(key=pl.col("batch_id").cast(pl.String)), compose)


@dataclass(frozen=True)
class Progress:
    """The progress of a market: which days are loaded, and which have been calculated."""

    coverage: Coverage
    loaded_at: Mapping[str, datetime]
    """The time in UTC at which each commodity's last covered day was loaded."""
    worked_through: date | None
    """The last date that a run has calculated, if there is one."""
    weekend_indices: Collection[str]
    """The indices that have had a value on a Saturday or a Sunday."""


def overdue(market: Market, progress: Progress, grace: timedelta, now: datetime) -> Topic:
    """Make the topic for commodities whose values are still not published `grace` after a day's close.

    A fact's key has the first day that was missed, so a feed that stays silent is reported only once.
    """
    facts = []
    for commodity in market.commodities:
        covered = progress.coverage.of_commodity(commodity.name)
        if not covered:
            continue
        loaded_at = progress.loaded_at[commodity.name].replace(tzinfo=UTC)
        if loaded_at - _close(market, commodity, covered.last) > AGE_OF_HISTORY:
            continue
        day = covered.last + DAY
        if now > loaded_at + _TIME_TO_START_A_RUN:
            day = min(day, max(covered.first, (progress.worked_through or date.min) + DAY))
        names = (index.id for index in market.indices.values() if index.commodity == commodity.name)
        if not any(name in progress.weekend_indices for name in names):
            day = market.calendar.shift(day - DAY, 1)
        why = _UNPUBLISHED if day in covered else _UNCOVERED
        if now > _close(market, commodity, day) + grace:
            facts.append((f"{commodity.name} {day}", f"{commodity.name}, from {day}: {why}."))
    rows = pl.DataFrame(facts, schema={"key": pl.String, "line": pl.String}, orient="row")
    advice = "`hubmark status` shows which days the loaded files cover, and which values are published."
    return Topic("overdue", rows, lambda new: compose_message(market, "values overdue", new["line"], advice))


def _close(market: Market, commodity: Commodity, day: date) -> datetime:
    """Return the time in UTC at which the commodity's trading for that day ends."""
    return commodity.ends_at(day).replace(tzinfo=zone(market.timezone)).astimezone(UTC)


def _by_index(findings: pl.DataFrame, *also_by: str) -> list[tuple[str, str]]:
    """Summarise the findings of each index. Return a description of its values, and its first finding's detail."""
    groups = findings.sort("index", "date").group_by("index", *also_by, maintain_order=True)
    summary = groups.agg(number=pl.len(), first=pl.min("date"), last=pl.max("date"), example=pl.first("detail"))
    return [
        (f"{name}, {counted(number, 'value')}, {Span(first, last)}", example)
        for name, number, first, last, example in summary.drop(also_by).rows()
    ]

"""This module decides what alerts report, and writes their text.

Each fact has a key, so that the same fact is reported only once.
"""

from collections.abc import Sequence

import polars as pl

from assets.core.days import Span, spanning
from assets.core.figures import counted
from assets.engine.alerts import Message, Topic, compose_message
from assets.engine.market import Market
from assets.publishing.overdue import Overdue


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


def overdue(market: Market, late: Sequence[Overdue]) -> Topic:
    """Make the topic for commodities and series whose values are overdue.

    A fact's key has the first day that was missed, so a feed that stays silent is reported only once.
    """
    facts = [(f"{one.subject} {one.first}", str(one)) for one in late]
    rows = pl.DataFrame(facts, schema={"key": pl.String, "line": pl.String}, orient="row")
    advice = "`hubmark status` shows which days the loaded files cover, and which values are published."
    return Topic("overdue", rows, lambda new: compose_message(market, "values overdue", new["line"], advice))


def _by_index(findings: pl.DataFrame, *also_by: str) -> list[tuple[str, str]]:
    """Summarise the findings of each index. Return a description of its values, and its first finding's detail."""
    groups = findings.sort("index", "date").group_by("index", *also_by, maintain_order=True)
    summary = groups.agg(number=pl.len(), first=pl.min("date"), last=pl.max("date"), example=pl.first("detail"))
    return [
        (f"{name}, {counted(number, 'value')}, {Span(first, last)}", example)
        for name, number, first, last, example in summary.drop(also_by).rows()
    ]

"""`mean_of_daily`: the plain mean of another index's values, as the NGX guide takes it for 2A and 1B."""

from decimal import Decimal
from fractions import Fraction
from functools import partial

import polars as pl

from assets.core.calculation import DETERMINED
from assets.core.days import Span
from assets.core.exact import quotient
from assets.core.explanation import Explanation, rounding, unrounded
from assets.core.figures import counted, written
from assets.core.inputs import RULINGS
from assets.core.journals import INDICES
from assets.core.market import Context, Index, Read, Row, SecondCalculation, Step
from assets.core.tables import Table
from assets.core.values import VALUES, as_published, dates_of, determine, filled, slots, withhold
from assets.own.draft import Draft
from assets.own.names import table_name
from assets.own.settings import MeanOfDaily, Period

_LENGTHS: dict[Period, tuple[str, int]] = {"week": ("1w", 7), "month": ("1mo", 31), "quarter": ("1q", 92)}
"""As Polars writes it, and at its longest in days."""


def steps(draft: Draft[MeanOfDaily], source: Index) -> tuple[Step, ...]:
    period = draft.definition.period
    index = Index(
        **draft.index_fields(),
        summary=f"The mean of the values of {source.id} that are dated in the {period}, as published. "
        "Each counts once, and a day without a value is left out.",
        unit=draft.definition.unit or source.unit,
        commodity=source.commodity,
        needs=source.needs,
        products=source.products,
        locations=source.locations,
        runs_ahead=True,
    )
    rows = INDICES.pending(
        table_name(draft.id, "rows"),
        f"The values of {source.id} that {draft.id} uses: as published, or as they would be.",
    )
    averaged = pl.DataFrame({"rows_table": [rows.name], "period": [period]})
    return (
        Step(rows, partial(_rows, source), (draft.market.step_of(source.id).table,)),
        Step(
            draft.values_table,
            partial(_means, index, period, draft.publish_on),
            (rows, RULINGS.table),
            lookback_days=_LENGTHS[period][1] - 1,
            series=(index,),
            check=SecondCalculation("own_mean", {"averaged": averaged}),
            explain=partial(_explain, index, rows),
        ),
    )


def _rows(source: Index, context: Context, values: pl.DataFrame) -> pl.DataFrame:
    """Only values that could be published: none from before the files begin, nor, for `live`, from days to come."""
    day, due = pl.col("date"), source.due_dates(context.coverage)
    so_far = day <= (context.running_on or due.last)
    return as_published(values.filter((day >= due.first) | DETERMINED), context, [source.id]).filter(so_far)


def _means(
    index: Index, period: Period, publish_on: pl.Expr, context: Context, rows: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Dated the period's last day. It goes out no earlier than any value that it would reveal."""
    day, length = pl.col("date"), _LENGTHS[period][0]
    start = day.dt.truncate(length)
    periods = (
        dates_of(context.span)
        .filter(day == start.dt.offset_by(length).dt.offset_by("-1d"))
        .with_columns(period_start=start, period_end=day)
    )
    twice = pl.format("{} has values for two periods on {}", "index", day)
    sums = (
        rows.sort("date", "period_start")
        .with_columns(INDICES.ref, reason=pl.coalesce("withheld", pl.when(day.is_duplicated()).then(twice)))
        .group_by(start.alias("period_start"))
        .agg(
            pl.col("value", "volume", "trades").sum(),
            pl.col("high", "publish_on").max(),
            pl.col("low", "window_start").min(),
            pl.col("reason").drop_nulls().first(),
            number=pl.len(),
            sources="ref",
        )
    )
    means = periods.join(sums, on="period_start", how="left", maintain_order="left").with_columns(
        value=quotient(pl.col("value"), pl.col("number"), index.places),
        basis=pl.when(pl.col("number") > 0).then(pl.lit("trades")),
        window_start=pl.min_horizontal("period_start", "window_start"),
        publish_on=pl.max_horizontal("publish_on", publish_on),
        withheld=pl.lit(None, pl.String),
    )
    return filled(determine(VALUES.conform(withhold(slots(index, means), pl.col("reason"))), rulings))


def _explain(index: Index, rows: Table, value: Row, context: Context, read: Read) -> Explanation:
    if not value["sources"] or value["value"] is None:
        return Explanation(())
    figures = read(rows, Span(value["period_start"], value["period_end"]))["value"]
    total = sum(figures, Decimal(0))
    mean = Fraction(total) / len(figures)
    return Explanation(
        (
            f"Sum of the {counted(len(figures), 'value')}: {written(total)}",
            f"{written(total)} / {len(figures)} = {unrounded(mean)}",
            rounding(mean, index.places),
        )
    )

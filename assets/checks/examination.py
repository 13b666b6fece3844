"""Declares what the checks receive in one run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from assets.checks.settings import WarningSettings
from assets.core.days import Span, enclosing_span, spanning
from assets.core.tables import Kind
from assets.engine.calculation import Calculation
from assets.engine.journals import INDICES, of_value_before
from assets.engine.market import Market
from assets.engine.revisions import Comparison
from assets.ledger.snapshot import Snapshot
from assets.ledger.values import findings

T = TypeVar("T")
_SERIES = ("ref", *INDICES.key, "period_end", "value", "places", "basis", "sources")


@dataclass(frozen=True, eq=False)
class Examination:
    """The values that the checks examine in one run, with the record and the settings."""

    snapshot: Snapshot
    calculation: Calculation
    settings: WarningSettings
    rebuild: Callable[[str], Market]
    """Gives the market that a recipe describes."""
    holds_are_on: bool
    """Whether values can be held. If not, a check need not say which values its warnings cover."""
    values: pl.DataFrame
    """The values to examine: those proposed, and the unpublished ones that they are built on.

    They have the columns of their journals (see `INDICES` in `engine/journals.py`), and `ref`, `name`, `digest` and
    `built_on`. For a value that was held with the same figures, `checked_by` lists the checks that have looked at it,
    and `value_before` is as they saw it.
    """
    replaced: pl.Series
    """The refs of the published values that a restatement revises or withdraws."""
    waiting: pl.DataFrame
    """The held values that this run does not examine, such as those of other dates."""
    comparisons: Sequence[Comparison]
    checked_loads: Mapping[str | None, int]
    """The last load that each check has examined. The key None applies to a check that has no entry."""
    _shared: dict[object, Any] = field(default_factory=dict)

    @property
    def market(self) -> Market:
        return self.calculation.market

    def once(self, work: Callable[["Examination"], T]) -> T:
        """Do some work that several checks share, or give its earlier result."""
        if work not in self._shared:
            self._shared[work] = work(self)
        result: T = self._shared[work]
        return result

    def last_load_checked(self, check: str) -> int:
        return self.checked_loads.get(check, self.checked_loads[None])

    def not_checked_by(self, check: str) -> pl.DataFrame:
        """Give the values that are new to a check, or whose figures have changed since it looked at them."""
        return self.values.filter(~was_checked_by(check))

    @cached_property
    def warnings_of_waiting_values(self) -> set[str]:
        return set(self.waiting["warnings"].explode().drop_nulls())

    def threshold(self, key: str) -> pl.Expr:
        """Give a key of `[warnings]` for each row of values. An index's own number comes before the general one.

        It is null for the jumps of an index that `spikes`, unless the settings give a number.
        """
        own = [
            pl.when(edition.gives, index=index.id).then(number)
            for edition in self.market.each_edition
            for index in edition.market.indices.values()
            for name, number in index.thresholds
            if name == key
        ]
        general = pl.lit(getattr(self.settings, key), pl.Float64)
        if key == "jump_percent" and key not in self.settings.model_fields_set:
            spiking = [index.id for index in self.market.indices.values() if index.spikes]
            general = pl.when(~pl.col("index").is_in(spiking)).then(general)
        return pl.coalesce(*own, general)

    def is_far(self, price: pl.Expr, usual: pl.Expr, percent: pl.Expr | float) -> pl.Expr:
        """Test whether a price differs from the usual one by more than `percent`, and by at least `smallest_move`."""
        move = (price - usual).abs().round(9)  # The rounding keeps a move of exactly the limit from passing it.
        return (move > (usual.abs() * percent / 100).round(9)) & (move >= self.settings.smallest_move)

    def reach(self, kind: Kind, values: pl.DataFrame) -> Span:
        """Give the days that an input of this kind must affect for one of the values to count it."""
        dates = values.group_by("index").agg(first=pl.min("date"), last=pl.max("date")).rows()
        spans = {name: Span(first, last) for name, first, last in dates}
        return enclosing_span(
            spans[series.id].reaching_back(step.lookback_days)
            for edition in self.market.each_edition
            for step in edition.market.steps
            for series in step.series
            if kind in step.counts and series.id in spans
        )

    @cached_property
    def series(self) -> pl.DataFrame:
        """Every value of the indices in order, with the ref of the value `before` it and that value, `previous`.

        A value is here as it is examined, or else as it is published, or else as it is held.
        """
        published = self.snapshot.record.published[INDICES].filter(status="final").with_columns(INDICES.ref)
        held = self.waiting.filter(~pl.col("is_revision"), journal=INDICES.history).with_columns(index="series")
        examined = self.values.filter(journal=INDICES.history)
        standing = published.filter(~pl.col("ref").is_in(self.replaced.implode()))
        sorts = {"examined": examined, "published": standing, "held": held}
        rows = pl.concat(rows.select(*_SERIES, sort=pl.lit(sort)) for sort, rows in sorts.items())
        in_order = rows.drop_nulls("value").unique("ref", keep="first").sort(INDICES.key)
        return in_order.with_columns(before=of_value_before("ref"), previous=of_value_before("value"))

    @cached_property
    def waiting_dates(self) -> list[date]:
        """The dates outside this run that no run has calculated from today's inputs."""
        dates = findings.waiting_dates(self.market, self.snapshot)
        return [day for day in dates if day not in self.calculation.span]

    @cached_property
    def earlier_findings(self) -> pl.DataFrame:
        """What earlier runs found on the dates outside this one, less the drift that is accepted."""
        span = self.calculation.span
        found = findings.unaccepted_findings(self.snapshot.ledger)
        return found.filter(~pl.col("date").is_between(span.first, span.last))

    @cached_property
    def unsettled_dates(self) -> pl.Series:
        """The due dates, in order, on which a later run or restatement may still publish a value."""
        here = [rows["date"] for c in self.comparisons for rows in (c.differing, c.withheld, c.unconfirmed)]
        elsewhere = [
            self.earlier_findings["date"],
            self.waiting["date"],
            pl.Series("date", self.waiting_dates, pl.Date),
        ]
        return pl.concat([*here, *elsewhere]).unique().sort()


def was_checked_by(check: str) -> pl.Expr:
    return pl.col("checked_by").list.contains(check).fill_null(False)


def span_of_dates(values: pl.DataFrame) -> Span:
    return spanning(values.select(first=pl.min("date"), last=pl.max("date")).row(0) if len(values) else ())

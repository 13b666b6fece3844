"""This module builds a `mean_of_intervals` index: a base, peak or cap mean of prices by the interval."""

from dataclasses import replace
from functools import partial

import polars as pl

from assets.core.coverage import Feed
from assets.core.figures import counted, some_of, written
from assets.core.inputs import INTERVAL_PRICES
from assets.engine.calculation import NEAR_MISSES
from assets.engine.market import Context, Read, Step
from assets.engine.series import PriceFeed
from assets.markets.own.index_on_market import IndexOnMarket
from assets.markets.own.settings import MeanOfIntervals
from assets.methods import mean_of_intervals
from assets.methods.load_shapes import LoadShape, read_hours
from assets.methods.mean_of_intervals import IntervalIndex

_NAMES_LISTED = 3


def steps(own: IndexOnMarket[MeanOfIntervals]) -> tuple[Step, ...]:
    """Build the index's only step, which averages the intervals."""
    given = own.definition
    shape = LoadShape(read_hours(given.hours or ()), given.days, given.outside, own.market.calendar)
    index = IntervalIndex(
        **own.index_fields(),
        summary=_summary(given, shape),
        unit=given.unit,
        runs_ahead=given.period != "day",
        embargo_calendar=own.embargo_calendar,
        price_feeds=(PriceFeed(Feed(INTERVAL_PRICES.name, series=given.series), given.days_ahead),),
        series=given.series,
        period=given.period,
        shape=shape,
        by_volume=given.weight == "volume",
        above=given.above,
        days_ahead=given.days_ahead,
    )
    step = mean_of_intervals.step(own.values_table, index)
    return (replace(step, near_misses=partial(_find_misspelt_series, own, index)),)


def _summary(given: MeanOfIntervals, shape: LoadShape) -> str:
    """Describe the index for `explain` and the site."""
    period = "day" if given.period == "day" else f"calendar {given.period}"
    sentences = [
        f"The average of the prices of {given.series} over the {period}.",
        f"It takes {shape.in_words()}, on the market's clock.",
        f"Each interval is weighted by its {'volume' if given.weight == 'volume' else 'minutes'} in that time.",
    ]
    if given.above is not None:
        sentences.append(f"Each price counts by what it has above {written(given.above)}, or as zero.")
    if given.days_ahead:
        sentences.append(f"A value is dated {counted(given.days_ahead, 'day')} before the last day that it prices.")
    return " ".join([*sentences, "A value is withheld while any of its minutes has no price."])


def _find_misspelt_series(
    own: IndexOnMarket[MeanOfIntervals], index: IntervalIndex, context: Context, _: Read
) -> pl.DataFrame:
    """List every value as missing if the index's series was never loaded, and a series that no index uses was."""
    used = {other.series for other in own.siblings if isinstance(other, MeanOfIntervals)}
    loaded = {feed.series for feed in context.coverage.covered if feed.kind == INTERVAL_PRICES.name and feed.series}
    if index.series in loaded or not (names := sorted(loaded - used)):
        return NEAR_MISSES.to_frame()
    unused = some_of(names[:_NAMES_LISTED], len(names))
    detail = f"no price of {index.series} has been loaded, and no index uses {unused}"
    rows = [(index.id, slot.dated, slot.period.first, detail) for slot in index.schedule(None, context.span)]
    return pl.DataFrame(rows, NEAR_MISSES, orient="row")

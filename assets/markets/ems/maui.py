"""This module calculates the Maui pipeline's Average Market Price (AMP).

Section numbers are those of the Default Rule of 8 September 2015. A day's price can depend on the previous day's price,
so the days are calculated in order.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.exact import round_half_away
from assets.engine.journals import INDICES
from assets.engine.market import Context, Correction, NewRulings, Objection, Row
from assets.engine.series import Index, Version
from assets.markets.ems.catalogue import GAS_PRODUCTS
from assets.markets.ems.maui_terms import with_terms
from assets.methods.previous import Chain, PreviousPrice
from assets.methods.values import VALUES, as_published, dates_of, determinations, gap_in, make_slots

FIRST_DAY = date(2015, 10, 1)
OPENING_INDEX = "FRQI"
MIN_AVAILABLE_SECONDS = 3600
PRICE_DIGITS = 12
"""A price may have this many digits before the decimal mark, as a loaded price may.

The default rules multiply the previous price day after day, and set no limit of their own.
"""
_PRICES_ARE_BOUNDED = Correction(since_version=2)
"""A price with more than PRICE_DIGITS digits is withheld."""
AMP = Index(
    id="AMP",
    title="Maui Average Market Price",
    method="maui_default_rule",
    summary="The volume-weighted average price of on-screen gas trades for delivery on this day only, made on the day "
    "or the day before. If the platform was available for under an hour, the price is instead the previous day's "
    "price, adjusted for the change in the pipeline's imbalance. If less than the minimum volume traded, that "
    "adjusted price fills the missing volume, and is averaged with the trades.",
    commodity="gas",
    products=GAS_PRODUCTS,
    needs=("pipeline",),
    dates=Span(FIRST_DAY, ALL_DAYS.last),
    chained=True,
    unit="NZD/GJ",
    versions=(Version("maui-default-rule-2015"),),
)
AVERAGE_MARKET_PRICES = INDICES.pending("average_market_prices", "AMP: the Maui Average Market Price of each day.")
_NO_TRADES = {"volume": 0, "trades": 0, "high": None, "low": None}


def _as_previous(value: Row) -> PreviousPrice:
    """Take the previous price from a row of values. If the row is withheld, keep the reason instead."""
    if value["withheld"]:
        built_on = f"it is built on {value['index']} of {value['date']}, which is withheld"
        return PreviousPrice(withheld=f"{built_on}: {value['withheld']}")
    return PreviousPrice(value["value"], value["ref"], None, value["basis"], value["window_start"])


def _no_price_on(day: date) -> PreviousPrice:
    """Record that `day` has no price, with a message that says how to supply one."""
    name = OPENING_INDEX if day < FIRST_DAY else AMP.id
    remedy = f"`hubmark determine {name} {day} VALUE --reason TEXT`, and load the pipeline rows from that day on"
    return PreviousPrice(withheld=f"there is no {name} of {day} to start from: supply it with {remedy}")


def choose_basis(terms: Row) -> str:
    """Choose the rule that gives the day's price: `no_platform`, `low_volume` or `trades`."""
    if terms["available_seconds"] < MIN_AVAILABLE_SECONDS:
        return "no_platform"
    return "low_volume" if terms["volume"] < terms["minimum_volume"] else "trades"


def imbalance_ratio(terms: Row, suffix: str = "") -> Fraction:
    """Divide the day's imbalance by its scheduled quantity. The suffix `_before` selects the previous day."""
    return Fraction(terms[f"imbalance{suffix}"]) / Fraction(terms[f"scheduled{suffix}"])


def no_platform_price(terms: Row, previous: Decimal) -> Fraction:
    """Adjust the previous price for the change in imbalance (section 1, the No Platform Rule)."""
    change = imbalance_ratio(terms) / 2 - imbalance_ratio(terms, "_before") / 2
    return Fraction(previous) * (1 - Fraction(terms["beta"]) * change)


def low_volume_price(terms: Row, previous: Decimal) -> Fraction:
    """Blend the traded price with the No Platform price (section 2, the Low Volume Rule).

    For example, if 2,000 GJ traded and the minimum is 5,000 GJ, the traded price has 40% of the weight. The code uses
    the notional in place of the average traded price (ATP) times the traded volume (MTV), because the notional is also
    defined when there are no trades.
    """
    minimum = Fraction(terms["minimum_volume"])
    untraded = 1 - Fraction(terms["volume"]) / minimum
    return Fraction(terms["notional"]) / minimum + no_platform_price(terms, previous) * untraded


DEFAULT_RULES = {"no_platform": no_platform_price, "low_volume": low_volume_price}


def find_previous_price(day: date, context: Context, values: pl.DataFrame, rulings: pl.DataFrame) -> PreviousPrice:
    """Find the price of the day before `day`, as published. `values` holds the rows of AMP and FRQI.

    For AMP's first day, the previous price is FRQI's (section 3). A determination of AMP for the day before replaces it
    if FRQI has no value, or if the determination is an override.
    """
    eve, opening = day - DAY, day == FIRST_DAY
    found = as_published(values, context, [OPENING_INDEX if opening else AMP.id]).filter(date=eve)
    supplied = determinations(rulings).filter(index=AMP.id, date=eve)
    if opening and len(supplied):
        price = supplied["override" if len(found.drop_nulls("value")) else "determined"][0]
        if price is not None:
            return PreviousPrice(price, basis="determined")
    return _as_previous(found.row(0, named=True)) if len(found) else _no_price_on(eve)


def average_market_prices(
    calendar: Calendar,
    context: Context,
    standard: pl.DataFrame,
    sums: pl.DataFrame,
    hours: pl.DataFrame,
    quarterly: pl.DataFrame,
    rulings: pl.DataFrame,
) -> pl.DataFrame:
    """Calculate AMP for each day of the span, in order (sections 1 to 3)."""
    day, coverage = pl.col("date"), context.coverage
    periods = dates_of(context.span).with_columns(period_start=day, period_end=day, publish_on=calendar.after(day))
    days = (
        with_terms(make_slots(AMP, periods), standard, sums, hours, rulings)
        .join(determinations(rulings), on=["index", "date"], how="left", maintain_order="left")
        .with_columns(
            INDICES.ref,
            trades_gap=gap_in(coverage, Feed("trades", AMP.commodity), ALL_DAYS.first, day),
            pipeline_gap=gap_in(coverage, Feed("pipeline"), day - DAY, day),
        )
    )
    previous = find_previous_price(max(context.span.first, FIRST_DAY), context, quarterly, rulings)
    values = [{name: value[name] for name in VALUES.names} for value in _calculate_days(context, days, previous)]
    return pl.DataFrame(values, schema=VALUES.schema)


def _calculate_days(context: Context, days: pl.DataFrame, start: PreviousPrice) -> Iterator[Row]:
    """Yield each day's value, and pass its price on to the next day.

    If a day is already published, the next day uses the published price, not the one just calculated.
    """
    first_due = AMP.due_dates(context.coverage).first
    most_digits = PRICE_DIGITS if context.applies(_PRICES_ARE_BOUNDED) else 32  # The journal can store at most 32.
    chain = Chain(context, AMP.id, context.span.first, start)
    for terms in days.iter_rows(named=True):
        day = terms["date"]
        previous = chain.before(day) or start
        value = {**terms, **_calculate_day(terms, previous)}
        if value["basis"] in DEFAULT_RULES and value["value"].adjusted() >= most_digits:
            value |= _withheld(f"the price would have more than {most_digits} digits: check beta and the pipeline rows")
        # Before the user's files begin, not all trades are known, so a determination applies even if some count.
        if terms["determined"] is not None and (not value["trades"] or day < first_due):
            value |= _NO_TRADES | _determined(terms["determined"], day)
        elif terms["override"] is not None:
            value |= _determined(terms["override"], day)
        yield value
        if value["withheld"] and day < first_due:
            calculated = _no_price_on(day)
        elif value["withheld"] and value["withheld"] == previous.withheld:
            calculated = previous  # The day lacks only a previous price, so later days name the first cause.
        else:
            calculated = _as_previous(value)
        chain.advance(day, calculated, if_withdrawn=_no_price_on(day))


def _calculate_day(terms: Row, previous: PreviousPrice) -> Row:
    """Calculate one day's price and basis, or say why it is withheld. The caller applies determinations."""
    if terms["available_seconds"] is None:  # The check of determinations runs the rule on empty tables.
        return _withheld("the platform's hours are not known")
    day, basis = terms["date"], choose_basis(terms)
    # Trades made on the previous day count too. But if that day's price is determined, its inputs are not required.
    follows_determination = previous.basis == "determined"
    figures = {"basis": basis, "withheld": None, "window_start": day if follows_determination else day - DAY}
    withheld = terms["trades_gap"]
    if basis in DEFAULT_RULES:
        withheld = withheld or terms["pipeline_gap"] or previous.withheld or _why_sums_missing(terms)
    if withheld:
        return figures | _withheld(withheld)
    if basis not in DEFAULT_RULES:
        average = Fraction(terms["notional"]) / Fraction(terms["volume"])
        return figures | {"value": round_half_away(average, AMP.places), "sources": None}
    assert previous.price is not None
    if not follows_determination:
        figures["window_start"] = min(day - DAY, previous.window_start)
    return {
        **figures,
        **(_NO_TRADES if basis == "no_platform" else {}),
        "value": round_half_away(DEFAULT_RULES[basis](terms, previous.price), AMP.places),
        "sources": [previous.ref] if previous.ref else None,
    }


def _determined(price: Decimal, day: date) -> dict[str, object]:
    return {"value": price, "basis": "determined", "window_start": day, "withheld": None, "sources": None}


def _withheld(reason: str) -> dict[str, str | None]:
    return dict.fromkeys([*_NO_TRADES, "value", "basis", "sources"]) | {"withheld": reason}


def _why_sums_missing(terms: Row) -> str | None:
    """Say why the imbalance ratio of the day or the day before cannot be calculated, or return None."""
    for day, scheduled in ((terms["date"] - DAY, terms["scheduled_before"]), (terms["date"], terms["scheduled"])):
        if scheduled is None:
            return f"no pipeline rows are loaded for {day}"
        if not scheduled:
            return f"the pipeline rows of {day} schedule nothing at physical points of large stations"
    return None


def check_determination_dates(proposed: NewRulings) -> Iterator[Objection]:
    """Object to new rulings on AMP that are dated before its opening price.

    AMP does not exist before that price (section 3), so such a ruling would be ignored.
    """
    opening_day = FIRST_DAY - DAY
    for ruling in proposed.new.filter(pl.col("from") < opening_day, index=AMP.id).iter_rows(named=True):
        yield ruling, "from", f"{opening_day} or later: {AMP.id} begins on {FIRST_DAY}"

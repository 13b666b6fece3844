"""The Maui pipeline's Average Market Price (Default Rule, 8 September 2015). Each day builds on the one before."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.calendars import Calendar
from assets.core.coverage import Feed
from assets.core.days import ALL_DAYS, DAY, Span
from assets.core.exact import round_half_away
from assets.core.journals import INDICES
from assets.core.market import Context, Index, NewRulings, Objection, Row, Version
from assets.markets.ems.catalogue import GAS_PRODUCTS
from assets.markets.ems.maui_terms import with_terms
from assets.methods.values import VALUES, as_published, dates_of, determinations, gap_in, slots

FIRST_DAY = date(2015, 10, 1)
OPENING_INDEX = "FRQI"
LEAST_AVAILABLE_SECONDS = 3600
PRICE_DIGITS = 12
"""As many as a loaded price may have. The default rules multiply day after day, without a bound of their own."""
AMP = Index(
    id="AMP",
    title="Maui Average Market Price",
    method="maui_default_rule",
    summary="The volume-weighted average price of gas traded on screen, on the day or the day before, for that day "
    "alone. If the platform was available for under an hour, the previous price is instead moved by the change in "
    "the pipeline's imbalance. If less than the minimum volume traded, the two prices are blended by volume.",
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


@dataclass(frozen=True)
class Previous:
    """The price that a day builds on, or why there is none."""

    value: Decimal | None = None
    ref: str | None = None
    window_start: date = ALL_DAYS.last
    determined: bool = False
    lacking: str | None = None

    @classmethod
    def of(cls, value: Row) -> "Previous":
        if value["withheld"]:
            built_on = f"it is built on {value['index']} of {value['date']}, which is withheld"
            return cls(lacking=f"{built_on}: {value['withheld']}")
        return cls(value["value"], value["ref"], value["window_start"], value["basis"] == "determined")

    @classmethod
    def missing(cls, day: date) -> "Previous":
        name = OPENING_INDEX if day < FIRST_DAY else AMP.id
        remedy = f"`hubmark determine {name} {day} VALUE --reason TEXT`, and load the pipeline rows from that day on"
        return cls(lacking=f"there is no {name} of {day} to start from: supply it with {remedy}")


def basis_of(terms: Row) -> str:
    if terms["available_seconds"] < LEAST_AVAILABLE_SECONDS:
        return "no_platform"
    return "low_volume" if terms["volume"] < terms["minimum_volume"] else "trades"


def imbalance_ratio(terms: Row, suffix: str = "") -> Fraction:
    return Fraction(terms[f"imbalance{suffix}"]) / Fraction(terms[f"scheduled{suffix}"])


def no_platform_price(terms: Row, previous: Decimal) -> Fraction:
    """Section 1, the No Platform Rule."""
    change = imbalance_ratio(terms) / 2 - imbalance_ratio(terms, "_before") / 2
    return Fraction(previous) * (1 - Fraction(terms["beta"]) * change)


def low_volume_price(terms: Row, previous: Decimal) -> Fraction:
    """Section 2, the Low Volume Rule. ATP times MTV is the notional, which holds without trades too."""
    minimum = Fraction(terms["minimum_volume"])
    untraded = 1 - Fraction(terms["volume"]) / minimum
    return Fraction(terms["notional"]) / minimum + no_platform_price(terms, previous) * untraded


DEFAULT_RULES = {"no_platform": no_platform_price, "low_volume": low_volume_price}


def price_before(day: date, context: Context, values: pl.DataFrame, rulings: pl.DataFrame) -> Previous:
    """From AMP's and FRQI's `values`. Section 3: the price before the first is FRQI's."""
    eve, opening = day - DAY, day == FIRST_DAY
    found = as_published(values, context, [OPENING_INDEX if opening else AMP.id]).filter(date=eve)
    supplied = determinations(rulings).filter(index=AMP.id, date=eve)
    if opening and len(supplied):
        price = supplied["override" if len(found.drop_nulls("value")) else "determined"][0]
        if price is not None:
            return Previous(price, determined=True)
    return Previous.of(found.row(0, named=True)) if len(found) else Previous.missing(eve)


def average_market_prices(
    calendar: Calendar,
    context: Context,
    standard: pl.DataFrame,
    sums: pl.DataFrame,
    hours: pl.DataFrame,
    quarterly: pl.DataFrame,
    rulings: pl.DataFrame,
) -> pl.DataFrame:
    """Sections 1 to 3, day by day."""
    day, coverage = pl.col("date"), context.coverage
    periods = dates_of(context.span).with_columns(period_start=day, period_end=day, publish_on=calendar.after(day))
    days = (
        with_terms(slots(AMP, periods), standard, sums, hours, rulings)
        .join(determinations(rulings), on=["index", "date"], how="left", maintain_order="left")
        .with_columns(
            INDICES.ref,
            trades_gap=gap_in(coverage, Feed("trades", AMP.commodity), ALL_DAYS.first, day),
            pipeline_gap=gap_in(coverage, Feed("pipeline"), day - DAY, day),
        )
    )
    previous = price_before(max(context.span.first, FIRST_DAY), context, quarterly, rulings)
    values = [{name: value[name] for name in VALUES.names} for value in _chain(context, days, previous)]
    return pl.DataFrame(values, schema=VALUES.schema)


def _chain(context: Context, days: pl.DataFrame, previous: Previous) -> Iterator[Row]:
    first_due = AMP.due_dates(context.coverage).first
    most_digits = PRICE_DIGITS if context.rules_version > 1 else 32  # All that the journal can store.
    withdrawn = set(context.published.filter(index=AMP.id, status="withdrawn")["date"])
    final = as_published(VALUES.empty(), context, [AMP.id]).filter(VALUES.bears_on(context.span))
    published = {value["date"]: value for value in final.iter_rows(named=True)}
    for terms in days.iter_rows(named=True):
        day = terms["date"]
        value = {**terms, **_worked_out(terms, previous)}
        if value["basis"] in DEFAULT_RULES and value["value"].adjusted() >= most_digits:
            value |= _withheld(f"the price would have more than {most_digits} digits: check beta and the pipeline rows")
        # Before the user's files begin, their trades are not known, so a determination stands whatever else is.
        if terms["determined"] is not None and (not value["trades"] or day < first_due):
            value |= _NO_TRADES | _determined(terms["determined"], day)
        elif terms["override"] is not None:
            value |= _determined(terms["override"], day)
        yield value
        if day in published:
            previous = Previous.of(published[day])
        elif day in withdrawn or (value["withheld"] and day < first_due):
            previous = Previous.missing(day)
        elif not value["withheld"] or value["withheld"] != previous.lacking:
            previous = Previous.of(value)  # Otherwise the first cause is handed on as it is.


def _worked_out(terms: Row, previous: Previous) -> Row:
    if terms["available_seconds"] is None:  # The check of determinations runs the rule on empty tables.
        return _withheld("the platform's hours are not known")
    day, basis = terms["date"], basis_of(terms)
    # The day before's trades count too, but an administrator who starts the chain there has spoken for that day.
    figures = {"basis": basis, "withheld": None, "window_start": day if previous.determined else day - DAY}
    withheld = terms["trades_gap"]
    if basis in DEFAULT_RULES:
        withheld = withheld or terms["pipeline_gap"] or previous.lacking or _lacking_sums(terms)
    if withheld:
        return figures | _withheld(withheld)
    if basis not in DEFAULT_RULES:
        average = Fraction(terms["notional"]) / Fraction(terms["volume"])
        return figures | {"value": round_half_away(average, AMP.places), "sources": None}
    assert previous.value is not None
    if not previous.determined:
        figures["window_start"] = min(day - DAY, previous.window_start)
    return {
        **figures,
        **(_NO_TRADES if basis == "no_platform" else {}),
        "value": round_half_away(DEFAULT_RULES[basis](terms, previous.value), AMP.places),
        "sources": [previous.ref] if previous.ref else None,
    }


def _determined(price: Decimal, day: date) -> dict[str, object]:
    return {"value": price, "basis": "determined", "window_start": day, "withheld": None, "sources": None}


def _withheld(reason: str) -> dict[str, str | None]:
    return dict.fromkeys([*_NO_TRADES, "value", "basis", "sources"]) | {"withheld": reason}


def _lacking_sums(terms: Row) -> str | None:
    for day, scheduled in ((terms["date"] - DAY, terms["scheduled_before"]), (terms["date"], terms["scheduled"])):
        if scheduled is None:
            return f"no pipeline rows are loaded for {day}"
        if not scheduled:
            return f"the pipeline rows of {day} schedule nothing at physical points of large stations"
    return None


def determined_too_early(proposed: NewRulings) -> Iterator[Objection]:
    """Section 3: there is no AMP before the opening price, so such a ruling would be ignored."""
    opening_day = FIRST_DAY - DAY
    for ruling in proposed.new.filter(pl.col("from") < opening_day, index=AMP.id).iter_rows(named=True):
        yield ruling, "from", f"{opening_day} or later: {AMP.id} begins on {FIRST_DAY}"

"""This module explains a Maui price: which rule gave it, and every term of that rule's formula."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl

from assets.core.days import DAY, Span
from assets.core.figures import written
from assets.core.formulas import ColumnRange, Figure, Formula, call, weighted_sums
from assets.core.inputs import OUTAGES, PIPELINE, RULINGS
from assets.core.tables import Table
from assets.engine.explanation import (
    Working,
    average_working,
    list_trades_with_weights,
    mark_none_counted,
    one_value,
    rounding,
    unrounded,
)
from assets.engine.market import Context, Read, Row
from assets.markets.ems import maui, maui_terms
from assets.markets.ems.catalogue import CARBON_PRODUCTS
from assets.markets.ems.maui import AMP
from assets.markets.ems.settings import EmsSettings
from assets.methods.previous import PreviousPrice
from assets.methods.values import dates_of


def explain(settings: EmsSettings, quarterly: Table, value: Row, context: Context, read: Read) -> Working:
    """Explain one AMP value with its calculation, trades, outages, notices and any pipeline rows that it used."""
    day, basis = value["date"], value["basis"]
    today, both_days = Span(day, day), Span(day - DAY, day)
    rulings = read(RULINGS.table, today)
    tables = (maui_terms.STANDARD_TRADES, maui_terms.PIPELINE_SUMS, maui_terms.PLATFORM_HOURS)
    standard, sums, hours = (read(table, both_days) for table in tables)
    terms = maui_terms.with_terms(dates_of(today), standard, sums, hours, rulings).row(0, named=True)

    delivering = read(maui_terms.TRADE_INPUTS, today).filter(
        pl.lit(day).is_between("delivery_start", "delivery_end"), ~pl.col("product").is_in(CARBON_PRODUCTS)
    )
    judged = maui_terms.judge_trades(settings.gas_close, delivering, rulings)
    trades = list_trades_with_weights(judged, maui_terms.counted_trades(one_value(value), judged), pl.col("reason"))
    unused = {"no_platform": "the No Platform Rule uses no trade", "determined": "the price was determined"}
    if basis in unused:
        trades = mark_none_counted(trades, unused[basis])

    working = list(_describe_rule_choice(settings, terms)) if basis in ("trades", *maui.DEFAULT_RULES) else []
    evidence = _notices_and_outages(day, rulings, read(OUTAGES.table, today))
    formula = None
    if basis == "trades":
        working += average_working(trades, AMP.places)
    elif basis in maui.DEFAULT_RULES:
        values = pl.concat(read(table, both_days) for table in (maui.AVERAGE_MARKET_PRICES, quarterly))
        previous = maui.find_previous_price(day, context, values, rulings)
        assert previous.price is not None
        working += [_describe_previous_price(day, previous), *_no_platform(terms, previous.price)]
        if basis == "low_volume":
            working += _low_volume(terms, previous.price)
        working.append(rounding(maui.DEFAULT_RULES[basis](terms, previous.price), AMP.places))
        points = read(PIPELINE.table, both_days).sort("day", "point")
        evidence["pipeline_rows"] = points.select(*(c.name for c in PIPELINE.columns), counted=maui_terms.IS_SUMMED)
        formula = _formula(day, basis, terms, previous.price)
    return Working(tuple(working), trades, evidence, formula)


def _formula(day: date, basis: str, terms: Row, previous: Decimal) -> Formula:
    """Build the spreadsheet formula for a price that the No Platform Rule or the Low Volume Rule gave."""

    def summed(label: str, column: str, when: date) -> Figure:
        counted = call("IF", ColumnRange("pipeline_rows", "counted"), ColumnRange("pipeline_rows", column), 0)
        return Figure(label, call("SUM", ColumnRange("pipeline_rows", f"counted_{column}", counted).where("day", when)))

    today, before = (
        summed(f"OI({n})", "imbalance", when) / summed(f"SQ({n})", "scheduled", when)
        for n, when in (("n", day), ("n-1", day - DAY))
    )
    factor = 1 - Figure("beta", terms["beta"]) * (today / 2 - before / 2)
    moved = Figure("No Platform price", Figure("AMP(n-1)", previous) * factor)
    if basis == "no_platform":
        return moved
    notional, volume = weighted_sums(ColumnRange("trades", "price"), ColumnRange("trades", "weight"))
    minimum = Figure("MTV(min)", terms["minimum_volume"])
    return notional / minimum + moved * (1 - Figure("MTV", volume) / minimum)


def _notices_and_outages(day: date, rulings: pl.DataFrame, outages: pl.DataFrame) -> dict[str, pl.DataFrame]:
    in_force = (
        maui_terms.factor_changes(rulings).filter(pl.col("from") <= day).unique("action", keep="last").sort("action")
    )
    that_day = outages.filter(pl.lit(day).is_between("first_day", "last_day")).sort("started_at_utc")
    return {
        "outages": that_day.select("started_at", "ended_at"),
        "notices": in_force.select("action", "from", "value", "notified_on", "reason"),
    }


def _describe_rule_choice(settings: EmsSettings, terms: Row) -> Iterator[str]:
    basis = maui.choose_basis(terms)
    minutes, seconds = divmod(terms["available_seconds"], 60)
    available = f"{written(minutes)} minutes" + (f" {written(seconds)} seconds" if seconds else "")
    yield f"From {settings.platform_opens} to {settings.platform_closes} the platform was available for {available}."
    if basis == "no_platform":
        yield "That is under an hour, so the No Platform Rule applies."
        return
    volumes = (
        f"MTV, the standard volume, is {written(terms['volume'])} GJ. MTV(min) is {written(terms['minimum_volume'])}"
    )
    yield f"{volumes} GJ."
    if basis == "low_volume":
        yield "MTV is under the minimum, so the Low Volume Rule applies."
    else:
        yield "Neither default rule applies, so the price is the average of the standard trades."


def _describe_previous_price(day: date, previous: PreviousPrice) -> str:
    name = maui.OPENING_INDEX if day == maui.FIRST_DAY else AMP.id
    source = f"{name} of {day - DAY}" if previous.ref else f"the opening price determined for {day - DAY}"
    return f"AMP(n-1) = {written(previous.price or Decimal(0), AMP.places)}, which is {source}"


def _no_platform(terms: Row, previous: Decimal) -> Iterator[str]:
    beta = written(terms["beta"])
    yield f"beta = {beta}"
    ratios = []
    for suffix, subscript in (("", "n"), ("_before", "n-1")):
        ratios.append(f"{written(terms[f'imbalance{suffix}'])} / {written(terms[f'scheduled{suffix}'])}")
        yield f"OI({subscript}) / SQ({subscript}) = {ratios[-1]} = {unrounded(maui.imbalance_ratio(terms, suffix))}"
    yield "No Platform price = AMP(n-1) x (1 - beta x (OI(n) / SQ(n) / 2 - OI(n-1) / SQ(n-1) / 2))"
    yield f"  = {written(previous, AMP.places)} x (1 - {beta} x (({ratios[0]}) / 2 - ({ratios[1]}) / 2))"
    yield f"  = {unrounded(maui.no_platform_price(terms, previous))}"


def _low_volume(terms: Row, previous: Decimal) -> Iterator[str]:
    if not terms["volume"]:
        yield "With no standard trade, the No Platform price has all the weight."
        return
    volume, share = written(terms["volume"]), f"{written(terms['volume'])} / {written(terms['minimum_volume'])}"
    traded = unrounded(Fraction(terms["notional"]) / Fraction(terms["volume"]))
    yield f"ATP = sum of price x weight / MTV = {written(terms['notional'])} / {volume} = {traded}"
    yield "AMP(n) = ATP x MTV / MTV(min) + No Platform price x (1 - MTV / MTV(min))"
    yield f"  = {traded} x {share} + {unrounded(maui.no_platform_price(terms, previous))} x (1 - {share})"
    yield f"  = {unrounded(maui.low_volume_price(terms, previous))}"

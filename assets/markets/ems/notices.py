"""This module writes the public notices that the methodologies of the `ems` market require."""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from assets.core import wording
from assets.core.days import ALL_DAYS
from assets.core.figures import trimmed
from assets.core.inputs import CERTIFICATES, RULINGS
from assets.engine.market import Market
from assets.engine.notices import Notice, NoticeInputs
from assets.markets.ems import maui_terms
from assets.markets.ems.catalogue import ROLLING_INDICES
from assets.markets.ems.force_majeure import STATEMENTS
from assets.markets.ems.maui import AMP

_FACTORS = {"set_beta": ("beta", ""), "set_minimum_volume": ("minimum volume", " GJ")}


def notices(_: Market, facts: NoticeInputs) -> Iterator[Notice]:
    """Yield the notices of included off-exchange trades, changed Maui factors and force majeure."""
    rulings = facts.read(RULINGS.table, ALL_DAYS).sort("load_id", "line")
    yield from _off_exchange(rulings, facts)
    yield from _maui_factors(rulings, facts)
    yield from _force_majeure(facts)


def _off_exchange(rulings: pl.DataFrame, facts: NoticeInputs) -> Iterator[Notice]:
    inclusions = rulings.filter(action="include_off_exchange").unique(["from", "to"], keep="first", maintain_order=True)
    for first, last, load_id in inclusions.select("from", "to", "load_id").rows():
        yield Notice(
            kind="off_exchange",
            key=(first, last),
            date=first,
            title="Off-exchange trades included",
            text=f"The values of {wording.period(first, last)} include all off-exchange trades, "
            "also those between parties who knew each other.",
            indices=tuple(index.id for index in ROLLING_INDICES),
            recorded_at=facts.loaded_at(load_id),
        )


def _maui_factors(rulings: pl.DataFrame, facts: NoticeInputs) -> Iterator[Notice]:
    """Yield a notice for each change of beta or the minimum volume, from the day on which it is notified.

    If two changes of one factor start on the same date, the one that was loaded later corrects the other.
    """
    given = maui_terms.factor_changes(rulings).filter(pl.col("notified_on") <= facts.today)
    for ruling in given.unique(["action", "from"], keep="last", maintain_order=True).iter_rows(named=True):
        name, unit = _FACTORS[ruling["action"]]
        yield Notice(
            kind=ruling["action"].removeprefix("set_"),
            key=(ruling["from"],),
            date=ruling["notified_on"],
            title=f"New {name}",
            text=f"From {wording.day(ruling['from'])}, the Maui default rule's {name} is "
            f"{_figure(ruling['value'])}{unit}.",
            indices=(AMP.id,),
            recorded_at=facts.loaded_at(ruling["load_id"]),
        )


def _force_majeure(facts: NoticeInputs) -> Iterator[Notice]:
    """Yield notices of the accepted force majeure claims, as published.

    Claims are grouped by day of receipt and delivery day. A certificate's id is not used, because it is the claimant's
    own text.
    """
    standing = facts.read(CERTIFICATES.table, ALL_DAYS)
    statements = facts.published(STATEMENTS).join(standing, on=STATEMENTS.together, how="semi")
    claims = statements.filter(status="final", role="claimant").group_by("date", "delivery_day")
    totals = claims.agg(pl.sum("reduction"), pl.max("published_at")).sort("date", "delivery_day")
    for received, delivery_day, reduction, published_at in totals.rows():
        yield Notice(
            kind="force_majeure",
            key=(received, delivery_day),
            date=received,
            title="Force majeure",
            text=f"Deliveries of gas on {wording.day(delivery_day)} are reduced by {_figure(reduction)} GJ, "
            f"as claimed on {wording.day(received)}.",
            recorded_at=published_at,
        )


def _figure(amount: Decimal) -> str:
    return wording.figure(f"{trimmed(amount):f}")

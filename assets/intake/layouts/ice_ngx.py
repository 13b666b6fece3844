"""This layout reads ICE NGX's strip trading summary."""

import re
from functools import partial

import polars as pl

from assets.core.inputs import TRADES
from assets.core.tables import Expectation
from assets.engine.market import Market
from assets.intake.cells import readers
from assets.intake.cells.times import TIME
from assets.intake.layouts import own
from assets.intake.layouts.layout import Field, Layout
from assets.intake.words import build_respeller, fold_punctuation, read_text

HOLDER = "stripTradingSummaries"
ELEMENT = "stripTradingSummary"
_PATH_OF = {
    "reference": "exchangeReference",
    "traded_at": "tradeDateTime",
    "market": "market/name",
    "location": "hub/name",
    "delivery_start": "beginDate",
    "delivery_end": "endDate",
    "quantity": "tradedVolume/amount",
    "price": "price/amount",
    "cleared": "cleared",
    "rfq": "requestForQuoteIndicator",
    "in_index": "includeInIndexIndicator",
}
PATHS = tuple(_PATH_OF.values())

_FIXED_PRICE_GAS = r"(?i)^NGX\s+Phys\s*,\s*FP\s*\(\s*(CA/GJ|US/MM)\s*\)"
_QUOTED_AS = {"CAD/GJ": "CA/GJ", "USD/MMBtu": "US/MM"}
_CANADIAN_DOLLAR_HUBS = ("AB-NIT", "Spectra Station #2", "TCPL-Empress", "AB-NIT/TCPL-Empress Transport")


def layout(market: Market) -> Layout:
    hubs = [name for commodity in market.commodities for name in commodity.locations]
    respell = build_respeller([*_CANADIAN_DOLLAR_HUBS, *hubs], _hub_letters)

    def field(name: str, form: readers.CellReader, *gives: str, optional: bool = False) -> Field:
        return Field(name, (_PATH_OF[name],), form, optional, gives)

    return Layout(
        "ICE NGX strip trading summary",
        TRADES,
        (
            field("reference", readers.TEXT, "trade_id"),
            field("traded_at", TIME),
            field("market", readers.TEXT, "product"),
            field("location", readers.build_word_reader(lambda hub: respell(re.sub(r"\s+-\s+", "-", read_text(hub))))),
            field("delivery_start", readers.DAY),
            field("delivery_end", readers.DAY),
            field("quantity", readers.AMOUNT),
            field("price", readers.AMOUNT),
            field("cleared", readers.TRUTH, "venue", optional=True),
            field("rfq", readers.TRUTH, "flags", optional=True),
            field("in_index", readers.TRUTH, optional=True),
            own.STATUS,
        ),
        derive=partial(_derive, _index_currencies(market, hubs)),
        expectations=tuple(
            Expectation(name, "a value", pl.col(name).is_not_null()) for name in ("reference", "location")
        ),
        decimal_mark=".",
    )


def _hub_letters(hub: str) -> str:
    return fold_punctuation(re.sub(r"(?i)\bstn\b", "Station", hub))


def _index_currencies(market: Market, hubs: list[str]) -> dict[str, str]:
    """Return the currency and unit in which each hub's index is quoted, such as "CA/GJ".

    The unit of the market's day-ahead index for the hub is used if there is one. Otherwise ICE NGX's guide decides: the
    hubs in `_CANADIAN_DOLLAR_HUBS` are in CA/GJ, and any hub missing from the result is in US/MM.
    """
    units = {fold_punctuation(name): index.unit for name, index in market.indices.items()}
    stated = {hub: _QUOTED_AS.get(units.get(fold_punctuation(f"NGX-DA-{hub}"), "")) for hub in hubs}
    return dict.fromkeys(_CANADIAN_DOLLAR_HUBS, "CA/GJ") | {hub: quoted for hub, quoted in stated.items() if quoted}


def _derive(currencies: dict[str, str], fields: pl.DataFrame) -> pl.DataFrame:
    quoted = pl.col("market").str.extract(_FIXED_PRICE_GAS).str.to_uppercase()
    product = (
        pl.when(quoted.is_null())
        .then("market")
        .when(quoted != pl.col("location").replace_strict(currencies, default="US/MM"))
        .then(pl.format("Gas ({})", quoted))
        .when(~pl.col("in_index"))
        .then(pl.lit("Gas (not for index)"))
        .otherwise(pl.lit("Gas"))
    )
    return fields.with_columns(
        # The exchange reuses references on other days, so the id includes the date.
        trade_id=pl.format("{}/{}", pl.col("traded_at").dt.date().cast(pl.String).fill_null(""), "reference"),
        product=product,
        venue=pl.when(~pl.col("cleared")).then(pl.lit("bilateral")),
        flags=pl.when("rfq").then(pl.lit("rfq")),
    )

"""This module decides which trades a user's index counts, and on which dates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import time
from functools import partial

import polars as pl

from assets.core.inputs import RULINGS, STATUSES, TRADES, has_flag
from assets.core.tables import Table
from assets.engine.market import MIDNIGHT, Commodity, Context, Step
from assets.markets.own.settings import StripVwap, TradeIndexDefinition
from assets.markets.plugin import InheritedRules
from assets.methods.eligibility import (
    EXCLUDED,
    eligible_table,
    exclusion_changes,
    first_close,
    first_reason,
    split_into_stretches,
)

_TESTED = ("traded_at", "product", "location", "venue", "status", "flags")
# How an index's description names the codes of a trades file. A code that is not listed here is shown as it is.
_VENUE_WORDS = {
    "screen": "on screen",
    "off_exchange": "off exchange",
    "bilateral": "bilaterally",
    "broker": "through a broker",
    "phone": "by phone",
}
_STATUS_WORDS = {"void": "voided", "error": "made in error", "cancelled_in_index": "cancelled"}
_COUNTED_STATUS_WORDS = _STATUS_WORDS | {"cancelled_in_index": "cancelled but marked to stay in the index"}
_FLAG_WORDS = {
    "auction": "auction trades",
    "implied_spread": "implied spread trades",
    "linked": "linked trades",
    "location_spread_leg": "legs of location spreads",
    "rfq": "request-for-quote trades",
    "rfq_outside_spread": "request-for-quote trades outside the bid-offer spread",
    "strip": "trades flagged as strips",
    "swap": "swaps",
    "time_spread_leg": "legs of time spreads",
    "time_trade": "time trades",
}


@dataclass(frozen=True)
class Selection:
    """This holds the conditions that a trade must meet to count in one of the user's indices."""

    definition: TradeIndexDefinition
    commodity: Commodity

    @property
    def cut_off(self) -> time | None:
        return self.definition.cut_off if isinstance(self.definition, StripVwap) else None

    @property
    def opens(self) -> time | None:
        return self.definition.opens if isinstance(self.definition, StripVwap) else None

    @property
    def has_product(self) -> pl.Expr:
        return pl.col("product").is_in(self.definition.products)

    @property
    def reason_left_out(self) -> pl.Expr:
        """Give the reason why the index never counts a trade, or null if the trade meets the conditions."""
        wanted = self.definition
        tests: list[tuple[pl.Expr, str | pl.Expr]] = [
            (~self.has_product, pl.format("{} is no product of this index", "product"))
        ]
        if wanted.locations:
            elsewhere = ~pl.col("location").is_in(wanted.locations).fill_null(False)
            tests.append((elsewhere, pl.format("its location is {}", pl.col("location").fill_null("blank"))))
        tests += [
            (~pl.col("status").is_in(wanted.statuses), pl.format("its status is {}", "status")),
            (~pl.col("venue").is_in(wanted.venues), pl.format("its venue is {}", "venue")),
            *((has_flag(flag), f"it is flagged {flag}") for flag in wanted.without_flags),
        ]
        if self.opens is not None:
            tests.append((pl.col("traded_at").dt.time() < self.opens, f"made before the window opens at {self.opens}"))
        if self.cut_off is not None:
            tests.append((pl.col("traded_at").dt.time() > self.cut_off, f"made after the cut-off at {self.cut_off}"))
        return first_reason(*tests)

    def add_reasons(self, eligible: pl.DataFrame) -> pl.DataFrame:
        """Add this index's own reasons for leaving trades out to the market's eligible trades."""
        return eligible.with_columns(reason=pl.coalesce(self.reason_left_out, "reason"))

    def in_words(self) -> str:
        """Describe the conditions in a trader's words, for `explain` and the site."""
        wanted = self.definition
        products = f"the product{'s' if len(wanted.products) > 1 else ''} {_join(wanted.products, 'and')}"
        where = f" at {_join(wanted.locations, 'or')}" if wanted.locations else ""
        how = _join(_translate(wanted.venues, _VENUE_WORDS), "or")
        sentences = [f"It counts trades in {products}{where} that were made {how}{self._describe_hours()}."]
        sentences += _describe_statuses(wanted.statuses)
        if wanted.without_flags:
            sentences.append(f"It leaves out {_join(_translate(wanted.without_flags, _FLAG_WORDS), 'and')}.")
        return " ".join(sentences)

    def _describe_hours(self) -> str:
        """Describe the trading window as the end of a sentence. Return "" if the index has no such window."""
        opens, cut_off = self.opens, self.cut_off
        if opens is None:
            return "" if cut_off is None else f", at or before {_format_time(cut_off)}"
        if cut_off is None:
            return f", at or after {_format_time(opens)}"
        return f", from {_format_time(opens)} to {_format_time(cut_off)} inclusive"

    def as_table(self) -> pl.DataFrame:
        """Return the conditions as a table of one row, which the second calculation reads in SQL."""
        lists = ("products", "locations", "venues", "statuses", "without_flags")
        row = {name: list(getattr(self.definition, name)) for name in lists}
        row_schema = dict.fromkeys(lists, pl.List(pl.String))
        strip = self.definition if isinstance(self.definition, StripVwap) else None
        return pl.DataFrame([row], schema=row_schema).with_columns(
            over_a_month=bool(strip and strip.strip == "month_ahead"),
            last_business_days=pl.lit(strip.last_business_days if strip else None, pl.Int64),
            opens=pl.lit(str(self.opens or time.min)),
            method=pl.lit(self.definition.method),
            close=pl.lit(str(self.commodity.close)),
            cut_off=pl.lit(str(time.max if self.cut_off is None else self.cut_off)),
        )


def _describe_statuses(statuses: Sequence[str]) -> list[str]:
    """Say in sentences whether trades count if they were voided, made in error, disputed or cancelled."""
    counting = _translate((status for status in statuses if status != "ok"), _COUNTED_STATUS_WORDS)
    if "ok" not in statuses:
        return [f"A trade counts only if it was {_join(counting, 'or')}."]
    sentences = []
    if left_out := _translate((status for status in STATUSES if status not in statuses), _STATUS_WORDS):
        sentences.append(f"A trade does not count if it was {_join(left_out, 'or')}.")
    if counting:
        sentences.append(f"A trade still counts if it was {_join(counting, 'or')}.")
    return sentences


def _translate(codes: Iterable[str], words: Mapping[str, str]) -> list[str]:
    return [words.get(code, code) for code in codes]


def _join(words: Sequence[str], conjunction: str) -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]


def _format_time(clock: time) -> str:
    return clock.isoformat("auto" if clock.second or clock.microsecond else "minutes")


def eligibility_step(table: Table, selections: Sequence[Selection], inherited: InheritedRules) -> Step:
    """Build the step that makes the table of eligible trades, which all the user's indices on a market share."""
    read = [name for name in table.names if name in TRADES.table.names]
    return Step(
        table,
        partial(_eligible_trades, selections, inherited),
        (TRADES.table.only(*read), RULINGS.table),
        piecewise=True,
    )


def eligible_trades_table(name: str) -> Table:
    return eligible_table(name, *_TESTED)


def _eligible_trades(
    selections: Sequence[Selection],
    inherited: InheritedRules,
    context: Context,
    trades: pl.DataFrame,
    rulings: pl.DataFrame,
) -> pl.DataFrame:
    """Find the index dates on which each trade is eligible.

    A trade is eligible if at least one index selects it. It is eligible from the first close at or after the time of
    the trade, except on the dates when it is excluded.
    """
    untaken = pl.all_horizontal(selection.reason_left_out.is_not_null() for selection in selections)
    why = pl.coalesce(
        *(pl.when(s.has_product).then(s.reason_left_out) for s in selections), pl.lit("no index uses its product")
    )
    made = pl.coalesce(
        *(pl.when(s.has_product).then(first_close(s.commodity.close)) for s in selections), first_close(MIDNIGHT)
    )
    changes = (
        inherited.lasting_exclusions(context, rulings) if inherited.lasting_exclusions else exclusion_changes(rulings)
    )
    return split_into_stretches(trades.with_columns(from_date=made), changes, first_reason((untaken, why), EXCLUDED))

"""Which trades a user's index takes, and on which dates."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time
from functools import partial

import polars as pl

from assets.core.inputs import RULINGS, TRADES, has_flag
from assets.core.market import MIDNIGHT, Commodity, Context, Step
from assets.core.tables import Table
from assets.markets.offer import Inherited
from assets.markets.own.settings import OfTrades, StripVwap
from assets.methods.eligibility import EXCLUDED, eligible_table, exclusion_changes, first_close, first_reason, stretches

_TESTED = ("traded_at", "product", "location", "venue", "status", "flags")


@dataclass(frozen=True)
class Selection:
    definition: OfTrades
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
        """Why the index never takes a trade; null if it does."""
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

    def applied(self, eligible: pl.DataFrame) -> pl.DataFrame:
        """The market's eligible trades, with the reasons that hold for this index."""
        return eligible.with_columns(reason=pl.coalesce(self.reason_left_out, "reason"))

    def in_words(self) -> str:
        wanted = self.definition
        words = _either(wanted.products)
        words += f" at {_either(wanted.locations)}" if wanted.locations else ""
        words += f", with venue {_either(wanted.venues)} and status {_either(wanted.statuses)}"
        words += f", not flagged {_either(wanted.without_flags)}" if wanted.without_flags else ""
        hours = [f"{word} {moment}" for word, moment in (("at or after", self.opens), ("by", self.cut_off)) if moment]
        return f"It takes trades in {words}{', made ' if hours else ''}{' and '.join(hours)}."

    def as_table(self) -> pl.DataFrame:
        """For the second calculation."""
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


def _either(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}" if len(words) > 1 else words[0]


def eligibility_step(table: Table, selections: Sequence[Selection], inherited: Inherited) -> Step:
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
    selections: Sequence[Selection], inherited: Inherited, context: Context, trades: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """A trade is eligible if some index takes it, from the first close by which it was made, while not excluded."""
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
    return stretches(trades.with_columns(from_date=made), changes, first_reason((untaken, why), EXCLUDED))

"""This module holds the part of building a user's index that is the same for every method."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import polars as pl

from assets.core.calendars import Calendar
from assets.core.tables import Table, Type
from assets.engine.journals import INDICES
from assets.engine.market import Market, Step
from assets.engine.series import Index, Version
from assets.markets.own.names import table_name
from assets.markets.own.selection import Selection
from assets.markets.own.settings import Definition
from assets.markets.plugin import InheritedRules
from assets.methods.source_values import for_same_date

D = TypeVar("D", bound=Definition, covariant=True)


@dataclass(frozen=True)
class IndexOnMarket(Generic[D]):
    """This holds the definition of a user's index, together with its market and its source indices."""

    key: str
    """This is the index's id as it is spelt in the settings."""
    definition: D
    market: Market
    inherited: InheritedRules
    siblings: Sequence[Definition]
    """These are all the user's indices on the same market, including this one."""
    sources: Sequence[Index]
    """These are the indices that this index is built on."""

    @property
    def id(self) -> str:
        return self.key.upper()

    @property
    def embargo_calendar(self) -> Calendar | None:
        """Return the market's calendar if values are embargoed until the next business day, or else None."""
        asked = self.definition.publish_on
        held = asked == "next_business_day" if asked else self.inherited.embargoed_a_day
        return self.market.calendar if held else None

    @property
    def values_table(self) -> Table:
        return INDICES.pending(table_name(self.id, "values"), f"The calculated and withheld values of {self.id}.")

    @property
    def tick_column(self) -> pl.Series:
        """Return the index's tick as a column of one row, for a second calculation."""
        return pl.Series("tick", [self.definition.tick], dtype=Type.AMOUNT.dtype)

    def due_with_sources(self) -> dict[str, Any]:
        """Return the arguments for `Index` that make it due when its sources are."""
        return {
            "commodity": min((source.commodity for source in self.sources if source.commodity), default=None),
            "needs": tuple(sorted({kind for source in self.sources for kind in source.needs})),
            "price_feeds": tuple(dict.fromkeys(feed for source in self.sources for feed in source.price_feeds)),
        }

    def index_fields(self, selection: Selection | None = None) -> dict[str, Any]:
        """Return the arguments for `Index` that all methods share. A `selection` adds those of an index of trades."""
        given = self.definition
        fields = {
            "id": self.id,
            "title": given.title or self.id,
            "method": given.method,
            "places": given.places,
            "tick": given.tick,
            "versions": (Version(given.methodology or given.method),),
            "thresholds": given.thresholds,
        }
        if selection:
            taken = selection.definition
            fields |= {"unit": taken.unit, "products": taken.products, "locations": taken.locations}
            fields |= {"commodity": selection.commodity.name}
        return fields

    def same_date_step(self, index: Index, part: str) -> Step:
        """Build the step that collects the source values, for an index that uses those of its own date."""
        tables = dict.fromkeys(self.market.step_of(source.id).table for source in self.sources)
        return Step(self.sources_table(part), partial(for_same_date, index, self.sources), tuple(tables))

    def sources_table(self, part: str) -> Table:
        """Define the table that holds the source values. `part` is the end of the table's name."""
        names = " and ".join(source.id for source in self.sources)
        description = (
            f"The values of {names} that {self.id} uses. Each is the published value, or else the calculated one."
        )
        return INDICES.pending(table_name(self.id, part), description)

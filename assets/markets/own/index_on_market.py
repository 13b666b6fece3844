"""A user's index with what it needs to know of its market: the part that every method shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from assets.core.calendars import Calendar
from assets.core.journals import INDICES
from assets.core.market import Index, Market, Step, Version
from assets.core.tables import Table
from assets.markets.offer import Inherited
from assets.markets.own.names import table_name
from assets.markets.own.selection import Selection
from assets.markets.own.settings import Definition
from assets.methods.source_values import for_same_date

D = TypeVar("D", bound=Definition, covariant=True)


@dataclass(frozen=True)
class IndexOnMarket(Generic[D]):
    key: str
    """Its id as the settings spell it."""
    definition: D
    market: Market
    inherited: Inherited
    siblings: Sequence[Definition]
    """The user's indices on the same market."""
    sources: Sequence[Index]
    """The indices that it is built on."""

    @property
    def id(self) -> str:
        return self.key.upper()

    @property
    def next_day_of(self) -> Calendar | None:
        """The calendar on whose next business day its values go out, if they are held."""
        asked = self.definition.publish_on
        held = asked == "next_business_day" if asked else self.inherited.held_a_day
        return self.market.calendar if held else None

    @property
    def values_table(self) -> Table:
        return INDICES.pending(table_name(self.id, "values"), f"{self.id}: each value, worked out or withheld.")

    def index_fields(self, selection: Selection | None = None) -> dict[str, Any]:
        given = self.definition
        fields = {
            "id": self.id,
            "title": given.title or self.id,
            "method": given.method,
            "places": given.places,
            "versions": (Version(given.methodology or given.method),),
            "thresholds": given.thresholds,
        }
        if selection:
            taken = selection.definition
            fields |= {"unit": taken.unit, "products": taken.products, "locations": taken.locations}
            fields |= {"commodity": selection.commodity.name}
        return fields

    def same_date_step(self, index: Index, part: str) -> Step:
        """The table of its sources' values, for an index that takes those of its own date."""
        tables = dict.fromkeys(self.market.step_of(source.id).table for source in self.sources)
        return Step(self.sources_table(part), partial(for_same_date, index, self.sources), tuple(tables))

    def sources_table(self, part: str) -> Table:
        names = " and ".join(source.id for source in self.sources)
        description = f"The values of {names} that {self.id} uses: as published, or as they would be."
        return INDICES.pending(table_name(self.id, part), description)

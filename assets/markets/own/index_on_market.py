"""A user's index with what it needs to know of its market: the part that every method shares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import polars as pl

from assets.core.calendars import Calendar
from assets.core.journals import INDICES
from assets.core.market import Market, SecondCalculation, Version
from assets.core.tables import Table
from assets.markets.offer import Inherited
from assets.markets.own.names import table_name
from assets.markets.own.selection import Selection
from assets.markets.own.settings import Definition

D = TypeVar("D", bound=Definition, covariant=True)


@dataclass(frozen=True)
class IndexOnMarket(Generic[D]):
    id: str
    definition: D
    market: Market
    inherited: Inherited
    siblings: Sequence[Definition]
    """The user's indices on the same market."""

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
        }
        if selection:
            taken = selection.definition
            fields |= {"unit": taken.unit, "products": taken.products, "locations": taken.locations}
            fields |= {"commodity": selection.commodity.name}
        return fields

    def second_vwap(self, selection: Selection, business_days_only: bool = False) -> SecondCalculation:
        holidays = pl.DataFrame({"holiday": sorted(self.market.calendar.holidays)}, {"holiday": pl.Date})
        wanted = selection.as_table().with_columns(
            business_days_only=business_days_only, undoing=self.inherited.lasting_exclusions is not None
        )
        return SecondCalculation("own_vwap", {"wanted": wanted, "holidays": holidays})

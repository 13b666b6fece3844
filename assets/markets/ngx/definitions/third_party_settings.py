"""This module defines the tables under `[ngx.third_party]` in the settings."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from assets.core.settings import Days, IndexThresholds, Text, require_distinct_days

BARRELS_PER_M3 = Decimal("6.289811")
"""A cubic metre holds this many barrels of 42 US gallons, to six places. The guide gives no factor."""
_LONGEST_FLOW_DAYS = 366
_FURTHEST_MONTHS = 60


class ThirdPartyIndex(IndexThresholds):
    """These settings define an average of prices that a third party publishes (guide, appendix B)."""

    series: Annotated[
        tuple[Text, ...], BeforeValidator(lambda one: [one] if isinstance(one, str) else one), Field(min_length=1)
    ]
    unit: Text
    title: Text | None = None
    method: Literal["mean", "single"] = "mean"
    period: Literal["month", "day", "flow_days"] = "month"
    flow_days: tuple[Days, ...] = ()
    differential: Annotated[Decimal, Field(max_digits=18, decimal_places=6)] = Decimal(0)
    differential_unit: Literal["USD/bbl"] | None = None
    barrels_per_m3: Annotated[Decimal, Field(gt=6, lt=7, decimal_places=6)] | None = None
    months_ahead: Annotated[StrictInt, Field(ge=1, le=_FURTHEST_MONTHS)] | None = None
    round_up_to_cent: bool = False
    carry_when_closed: bool = False
    places: Annotated[int, Field(ge=0, le=6)] = 4

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(set(self.series)) < len(self.series):
            raise ValueError("series: expected each name once")
        if (self.period == "flow_days") != bool(self.flow_days):
            raise ValueError('period = "flow_days" and a list of flow_days go together')
        if self.method == "single" and (len(self.series) > 1 or self.flow_days):
            raise ValueError('method = "single" takes one series, for a month or a day')
        if self.method == "single" and self.period == "month" and self.carry_when_closed:
            raise ValueError("carry_when_closed is for daily prices, not for the single figure of a month")
        if any(len(days.span) > _LONGEST_FLOW_DAYS for days in self.flow_days):
            raise ValueError(f"flow_days: expected at most {_LONGEST_FLOW_DAYS} days in each")
        require_distinct_days((days.last for days in self.flow_days), "last flow day")
        return self

    @model_validator(mode="after")
    def _convertible(self) -> Self:
        if self.differential_unit and self.unit != "CAD/m3":
            raise ValueError(
                'differential_unit: only a price with unit = "CAD/m3" takes it. Without it, the differential is in '
                "the price's own unit"
            )
        if self.differential_unit and self.method == "single" and self.period == "month":
            raise ValueError("differential_unit is for daily prices, not for the single figure of a month")
        if self.barrels_per_m3 and not self.differential_unit:
            raise ValueError('barrels_per_m3: only differential_unit = "USD/bbl" uses this key')
        return self

    @model_validator(mode="after")
    def _names_its_contract(self) -> Self:
        if self.months_ahead is None:
            return self
        if self.period != "day":
            raise ValueError('months_ahead: only period = "day" uses this key')
        for name in self.series:
            parts = ("{year}" in name) + ("{month}" in name)
            # Only with months_ahead = 1 may a name omit the month. The series is then the prompt contract.
            if parts == 1 or (not parts and self.months_ahead > 1):
                raise ValueError('series: expected the contract month in each name, as in "WTI {year}-{month}"')
        return self

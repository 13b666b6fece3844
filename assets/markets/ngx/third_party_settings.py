"""The tables of `[ngx.third_party]`."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from assets.core.settings import Days, Section, Text, once_each

_LONGEST_FLOW_DAYS = 366


class ThirdPartyIndex(Section):
    """An average of prices that someone else publishes (guide, appendix B)."""

    series: Annotated[
        tuple[Text, ...], BeforeValidator(lambda one: [one] if isinstance(one, str) else one), Field(min_length=1)
    ]
    unit: Text
    title: Text | None = None
    method: Literal["mean", "single"] = "mean"
    period: Literal["month", "day", "flow_days"] = "month"
    flow_days: tuple[Days, ...] = ()
    differential: Annotated[Decimal, Field(max_digits=18, decimal_places=6)] = Decimal(0)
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
        once_each((days.last for days in self.flow_days), "last flow day")
        return self

"""This module defines the `[ems]` table of the settings."""

from datetime import time
from typing import Self

from pydantic import model_validator

from assets.core.calendars import Calendar
from assets.core.settings import LocalTime, MarketSettings


class EmsSettings(MarketSettings):
    gas_close: LocalTime = time(17, 30)
    carbon_close: LocalTime = time(20)
    platform_opens: LocalTime = time(9)
    platform_closes: LocalTime = time(17, 30)

    @model_validator(mode="after")
    def _opens_first(self) -> Self:
        if time.min < self.platform_closes <= self.platform_opens:  # Midnight is the end of the day.
            raise ValueError(f"expected platform_opens ({self.platform_opens}) before platform_closes")
        return self

    def calendars(self) -> dict[str, Calendar]:
        return {"business": self.calendar_of("NZ-WGN")}

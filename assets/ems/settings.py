"""The `[ems]` table of the settings."""

from datetime import time

from assets.core.calendars import Calendar
from assets.core.settings import LocalTime, MarketSettings


class EmsSettings(MarketSettings):
    gas_close: LocalTime = time(17, 30)
    carbon_close: LocalTime = time(20)

    def calendars(self) -> dict[str, Calendar]:
        return {"business": self.calendar_of("NZ-WGN")}

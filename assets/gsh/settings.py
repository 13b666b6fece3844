"""The `[gsh]` table of the settings."""

from assets.core.calendars import Calendar
from assets.core.settings import MarketSettings


class GshSettings(MarketSettings):
    def calendars(self) -> dict[str, Calendar]:
        return {"business": self.calendar_of("AU-QLD")}

"""The `[ngx]` table of the settings."""

from assets.core.calendars import Calendar
from assets.core.settings import MarketSettings


class NgxSettings(MarketSettings):
    def calendars(self) -> dict[str, Calendar]:
        return {"business": self.calendar_of("CA-AB")}

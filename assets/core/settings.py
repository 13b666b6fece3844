"""The building blocks of `hubmark.toml`."""

from datetime import date, time
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict
from pydantic.types import StringConstraints

from assets.core.calendars import Calendar, public_calendar


class Section(BaseModel):
    """A table of the settings. An unknown key is refused."""

    model_config = ConfigDict(extra="forbid", frozen=True)


def _local(moment: time) -> time:
    if moment.tzinfo is not None:
        raise ValueError("expected a local time such as 17:30:00, without an offset")
    return moment


LocalTime = Annotated[time, AfterValidator(_local)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class MarketSettings(Section):
    """What every market lets a user set. Each revision records all of it, so it holds no secret."""

    extra_holidays: tuple[date, ...] = ()
    removed_holidays: tuple[date, ...] = ()

    def calendar_of(self, code: str) -> Calendar:
        return public_calendar(code).adjusted(self.extra_holidays, self.removed_holidays)

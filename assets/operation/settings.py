"""The `[inbox]`, `[alerts]`, `[service]` and `[site]` tables of the settings."""

import re
from datetime import date
from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr, StrictBool

from assets.core.settings import Section, Text
from assets.intake.settings import DateOrder

ParticipantUrls = dict[Text, tuple[SecretStr, ...]]


def web_address(url: SecretStr) -> SecretStr:
    if not re.fullmatch(r"https?://[^\s/]\S*", url.get_secret_value()):
        raise ValueError("expected a URL that starts with https:// or http://")
    return url


class InboxSettings(Section):
    settle_seconds: Annotated[float, Field(ge=0, le=86_400)] = 15
    """How long a file must stay unchanged before it is taken to be whole."""
    date_order: DateOrder | None = None
    replace: StrictBool = False


class AlertSettings(Section):
    urls: tuple[SecretStr, ...] = ()
    overdue_hours: Annotated[float, Field(ge=0, le=24 * 366)] = 12
    """How long after a day's close its values may take."""
    locked_seconds: Annotated[float, Field(ge=0, le=86_400)] = 60
    """How long another program may keep a database open before a person is told."""
    participants: ParticipantUrls = {}
    """Where each participant hears of its own force majeure statements."""


class ServiceSettings(Section):
    heartbeat_url: Annotated[SecretStr, AfterValidator(web_address)] | None = None
    keep_runs_days: Annotated[int, Field(strict=True, ge=1, le=36_600)] | None = None
    """How long Dagster's records of a run are kept. By default, for ever."""


class Notice(Section):
    date: date
    text: Text
    indices: tuple[Text, ...] = ()
    """With none, it is for every index."""


class SiteSettings(Section):
    title: Text = "Benchmark prices"
    footer: Text | None = None
    """A line for the foot of every page, such as who publishes the prices."""
    notices: tuple[Notice, ...] = ()

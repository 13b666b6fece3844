"""This module declares the `[inbox]`, `[alerts]` and `[service]` tables of the settings."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr, StrictBool

from assets.core.settings import Section, Text
from assets.intake.layouts.settings import DateOrder

ParticipantUrls = dict[Text, tuple[SecretStr, ...]]


def check_web_address(url: SecretStr) -> SecretStr:
    """Check that a URL starts with `http://` or `https://`, and return it."""
    if not re.fullmatch(r"https?://[^\s/]\S*", url.get_secret_value()):
        raise ValueError("expected a URL that starts with https:// or http://")
    return url


class InboxSettings(Section):
    settle_seconds: Annotated[float, Field(ge=0, le=86_400)] = 15
    """A file must stay unchanged for this long before the inbox treats it as complete."""
    date_order: DateOrder | None = None
    replace: StrictBool = False


class AlertSettings(Section):
    urls: tuple[SecretStr, ...] = ()
    overdue_hours: Annotated[float, Field(ge=0, le=24 * 366)] = 12
    """A day's values are overdue if they are not published this long after its close."""
    locked_seconds: Annotated[float, Field(ge=0, le=86_400)] = 60
    """An alert is sent if another program keeps a database open for longer than this."""
    participants: ParticipantUrls = {}
    """The URLs at which each participant is told of its own force majeure statements."""


class ServiceSettings(Section):
    heartbeat_url: Annotated[SecretStr, AfterValidator(check_web_address)] | None = None
    keep_runs_days: Annotated[int, Field(strict=True, ge=1, le=36_600)] | None = None
    """Dagster's records of a run are kept for this many days. By default, they are kept for ever."""

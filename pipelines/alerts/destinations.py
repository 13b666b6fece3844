"""Where messages go, through Apprise. An address holds its password or token, so none is logged, stored or raised."""

import hashlib
import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from pydantic import SecretStr, TypeAdapter, ValidationError

from assets.core.refusals import Refusal
from assets.core.text import for_terminal
from assets.operation.alerts import Message
from assets.operation.settings import AlertSettings, ParticipantUrls
from pipelines.alerts.fitting import fitted

if TYPE_CHECKING:
    from apprise import Apprise, NotifyBase

URLS_VARIABLE, PARTICIPANTS_VARIABLE = "HUBMARK_ALERT_URLS", "HUBMARK_PARTICIPANT_URLS"
SECONDS_FOR_ONE = 15
# What Apprise puts between a title and a body that share one text.
_JOINT = 20


@dataclass(frozen=True)
class Destination:
    name: str
    """Where the user wrote it, which is all that messages say of it."""
    url: str = field(repr=False)
    participant: str | None = None
    """None for the administrator's."""

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.pbkdf2_hmac("sha256", self.url.encode(errors="replace"), b"hubmark", 100_000).hex()

    @cached_property
    def service(self) -> "Apprise":
        for name in ("apprise", "urllib3"):  # Their logs quote addresses.
            log = logging.getLogger(name)
            log.handlers, log.propagate = [logging.NullHandler()], False
        from apprise import Apprise

        return Apprise(self.url)

    def send(self, message: Message) -> str | None:
        """Why it failed, if it did."""
        try:
            if not len(self.service):
                return "Apprise does not understand the URL"
            title, body = f"hubmark {message.title}", "\n".join(map(for_terminal, message.body.split("\n")))
            for plugin in self.service:
                body = self._fit(plugin, title, body)
            sent = self.service.notify(body, title, body_format="text", timeout=SECONDS_FOR_ONE)
        except Exception as error:  # Its text may quote the address.
            return f"Apprise raised {type(error).__name__}"
        return None if sent else "the service did not answer, or refused it"

    def _fit(self, plugin: "NotifyBase", title: str, body: str) -> str:
        """A participant needs every figure, so its message goes in parts. An alert is cut, unless its URL splits."""
        from apprise import OverflowMode

        if self.participant is not None or plugin.overflow_mode == OverflowMode.SPLIT:
            plugin.overflow_mode = OverflowMode.SPLIT
            return body
        plugin.overflow_mode = OverflowMode.TRUNCATE  # For the title, and for what markup adds.
        shares_room = plugin.overflow_amalgamate_title or plugin.title_maxlen <= 0
        return fitted(body, max(plugin.body_maxlen - shares_room * (len(title) + _JOINT), plugin.body_maxlen // 4))


def destinations(settings: AlertSettings) -> list[Destination]:
    """The administrator's."""
    from_environment = map(SecretStr, os.environ.get(URLS_VARIABLE, "").split())
    return _numbered({"alerts.urls": settings.urls, URLS_VARIABLE: from_environment}, None)


def participant_destinations(settings: AlertSettings) -> list[Destination]:
    try:
        more = TypeAdapter(ParticipantUrls).validate_json(os.environ.get(PARTICIPANTS_VARIABLE, "").strip() or "{}")
    except ValidationError:
        raise Refusal(f'{PARTICIPANTS_VARIABLE}: expected JSON such as {{"Name": ["URL", "URL"]}}') from None
    places = {"alerts.participants": settings.participants, PARTICIPANTS_VARIABLE: more}
    return [
        destination
        for name in settings.participants | more
        for destination in _numbered({f"{name} in {key}": urls.get(name, ()) for key, urls in places.items()}, name)
    ]


def _numbered(places: Mapping[str, Iterable[SecretStr]], participant: str | None) -> list[Destination]:
    names = {
        url.get_secret_value(): f"URL {number} of {place}"
        for place, urls in places.items()
        for number, url in enumerate(urls, start=1)
    }
    return [Destination(name, url, participant) for url, name in names.items()]

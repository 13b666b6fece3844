"""Reads the alert URLs, and sends messages to them through Apprise.

A URL contains a password or a token, so it is never logged, stored or put in an error.
"""

import hashlib
import logging
import os
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from pydantic import SecretStr, TypeAdapter, ValidationError

from assets.core.refusals import Refusal
from assets.core.text import for_terminal
from assets.engine.alerts import Message
from assets.workspace.service_settings import AlertSettings, ParticipantUrls

if TYPE_CHECKING:
    from apprise import Apprise, NotifyBase

URLS_VARIABLE, PARTICIPANTS_VARIABLE = "HUBMARK_ALERT_URLS", "HUBMARK_PARTICIPANT_URLS"
SECONDS_FOR_ONE = 15
# The number of characters allowed for what Apprise puts between a title and a body, when it joins them in one text.
_SEPARATOR_LENGTH = 20


@dataclass(frozen=True)
class Destination:
    """One URL that receives messages."""

    name: str
    """Where the user set the URL, such as "URL 1 of alerts.urls". Messages show this in place of the URL."""
    url: str = field(repr=False)
    participant: str | None = None
    """The participant that the URL belongs to. It is None for a URL of the administrator."""

    @cached_property
    def fingerprint(self) -> str:
        """A slow hash of the URL, which the outbox stores in place of the URL."""
        return hashlib.pbkdf2_hmac("sha256", self.url.encode(errors="replace"), b"hubmark", 100_000).hex()

    @cached_property
    def service(self) -> "Apprise":
        for name in ("apprise", "urllib3"):  # Their logs would show the URLs, so they are switched off.
            log = logging.getLogger(name)
            log.handlers, log.propagate = [logging.NullHandler()], False
        from apprise import Apprise, AppriseAsset

        # A redirect turns a POST into a GET without the message. The answer to that GET would count as a delivery.
        return Apprise(self.url, asset=AppriseAsset(http_redirects=False))

    def send(self, message: Message) -> str | None:
        """Send a message. Return the reason if that fails, or None if it succeeds."""
        try:
            if not len(self.service):
                return "Apprise does not understand the URL"
            title, body = f"hubmark {message.title}", "\n".join(map(for_terminal, message.body.split("\n")))
            for plugin in self.service:
                body = self._fit(plugin, title, body)
            sent = self.service.notify(body, title, body_format="text", timeout=SECONDS_FOR_ONE)
        except Exception as error:  # The error's text may contain the URL, so only its type is reported.
            return f"Apprise raised {type(error).__name__}"
        return None if sent else "the service did not answer, or refused or redirected it"

    def _fit(self, plugin: "NotifyBase", title: str, body: str) -> str:
        """Set how the plugin handles a long message, and return the body to send.

        A participant needs every figure, so its message is split into parts. An alert to the administrator is
        shortened, unless its URL asks Apprise to split messages.
        """
        from apprise import NotifyFormat, OverflowMode
        from apprise.conversion import convert_between

        if self.participant is not None or plugin.overflow_mode == OverflowMode.SPLIT:
            plugin.overflow_mode = OverflowMode.SPLIT
            return body
        plugin.overflow_mode = OverflowMode.TRUNCATE  # Apprise cuts a title that is too long.
        markup = plugin.resolve_format(NotifyFormat.TEXT)

        def size(text: str) -> int:
            """Measure text as Apprise does: after it has escaped the text for the service's markup."""
            converted = convert_between(NotifyFormat.TEXT, markup, text)  # type: ignore[no-untyped-call]
            return max(len(converted), len(plugin.dialect_convert(converted, markup)))

        room = plugin.body_maxlen
        if plugin.overflow_amalgamate_title or plugin.title_maxlen <= 0:
            room = max(room - size(title) - _SEPARATOR_LENGTH, room // 4)
        return shorten_to_fit(body, room, size)


def destinations(settings: AlertSettings) -> list[Destination]:
    """Return the administrator's destinations, from the settings and from the environment."""
    from_environment = map(SecretStr, os.environ.get(URLS_VARIABLE, "").split())
    return _numbered({"alerts.urls": settings.urls, URLS_VARIABLE: from_environment}, None)


def participant_destinations(settings: AlertSettings) -> list[Destination]:
    """Return the participants' destinations, from the settings and from the environment."""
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
    """Make one destination for each distinct URL, named by its position and by where it was set."""
    names = {
        url.get_secret_value(): f"URL {number} of {place}"
        for place, urls in places.items()
        for number, url in enumerate(urls, start=1)
    }
    return [Destination(name, url, participant) for url, name in names.items()]


_GAP = "\n[cut to fit]\n"


def shorten_to_fit(body: str, room: int, size: Callable[[str], int] = len) -> str:
    """Shorten `body` until its `size` is at most `room`, and mark the cut.

    The last line says what to do, so it is kept if there is room. The cut is made at the end of a line where possible.
    """
    if size(body) <= room:
        return body
    rest, _, last = body.rpartition("\n")
    endings = [_GAP + last] if rest else []
    ending = next((ending for ending in [*endings, _GAP.rstrip()] if size(ending) < room), "")
    start = body[: bisect_right(range(1, len(body)), room, key=lambda length: size(body[:length] + ending))]
    whole_lines = start.rpartition("\n")[0]
    return (whole_lines if len(whole_lines) > len(start) // 2 else start) + ending

"""Telling an outside monitor that the service is at work. The URL is a secret, so no message quotes it."""

import base64
import os
from urllib.parse import unquote, urlsplit
from urllib.request import Request, urlopen

from pydantic import SecretStr

from assets.core.refusals import Refusal
from assets.operation.settings import ServiceSettings, web_address

URL_VARIABLE = "HUBMARK_HEARTBEAT_URL"
_SECONDS_FOR_AN_ANSWER = 10


def heartbeat_url(settings: ServiceSettings) -> SecretStr | None:
    """The environment's comes before the settings'."""
    if not (given := os.environ.get(URL_VARIABLE, "").strip()):
        return settings.heartbeat_url
    try:
        return web_address(SecretStr(given))
    except ValueError as error:
        raise Refusal(f"{URL_VARIABLE}: {error}") from None


def beat(url: SecretStr) -> str | None:
    """Why it failed, if it did."""
    try:
        parts = urlsplit(url.get_secret_value())
        login, _, host = parts.netloc.rpartition("@")
        request = Request(parts._replace(netloc=host).geturl(), headers={"User-Agent": "hubmark"})
        if login:
            token = base64.b64encode(unquote(login).encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {token}")
        urlopen(request, timeout=_SECONDS_FOR_AN_ANSWER).close()
    except Exception as error:  # Its text may quote the address.
        return f"the monitor answered {code}" if (code := getattr(error, "code", None)) else type(error).__name__
    return None

"""Tells an outside monitor that the service is running. The URL is a secret, so no message shows it."""

import base64
import os
from urllib.parse import unquote, urlsplit
from urllib.request import Request, urlopen

from pydantic import SecretStr

from assets.core.refusals import Refusal
from assets.workspace.service_settings import ServiceSettings, check_web_address

URL_VARIABLE = "HUBMARK_HEARTBEAT_URL"
_SECONDS_FOR_AN_ANSWER = 10


def heartbeat_url(settings: ServiceSettings) -> SecretStr | None:
    """Return the heartbeat URL from the environment, or else from the settings. Return None if neither has one."""
    if not (given := os.environ.get(URL_VARIABLE, "").strip()):
        return settings.heartbeat_url
    try:
        return check_web_address(SecretStr(given))
    except ValueError as error:
        raise Refusal(f"{URL_VARIABLE}: {error}") from None


def send_heartbeat(url: SecretStr) -> str | None:
    """Call the heartbeat URL. Return the reason if that fails, or None if it succeeds."""
    try:
        parts = urlsplit(url.get_secret_value())
        login, _, host = parts.netloc.rpartition("@")
        request = Request(parts._replace(netloc=host).geturl(), headers={"User-Agent": "hubmark"})
        if login:
            token = base64.b64encode(unquote(login).encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {token}")
        urlopen(request, timeout=_SECONDS_FOR_AN_ANSWER).close()
    except Exception as error:  # The error's text may contain the URL, so it is not reported.
        return f"the monitor answered {code}" if (code := getattr(error, "code", None)) else type(error).__name__
    return None

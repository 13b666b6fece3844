"""This module decides who may use the desk. Every request passes through its `Gate`."""

import hmac
import os
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from assets.core.refusals import Refusal
from assets.ledger.storage.provenance import Identity
from assets.workspace.desk_settings import DeskSettings

HOST = "127.0.0.1"
SECRET_VARIABLE, SECRET_HEADER = "HUBMARK_PROXY_SECRET", "X-Hubmark-Secret"
_LONGEST_USER = 200
_HEADERS = {
    # No script may run at all. The charts set one CSS variable in a `style` attribute.
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; style-src-attr 'unsafe-inline'; img-src 'self' data:; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_WRONG_HOST = "The desk does not answer to this host name. If a proxy serves it, set public_url under [desk]."
_USE_THE_LINK = (
    "You are not signed in to the hubmark desk.\n\n"
    "Open the link that `hubmark desk` or `hubmark ui` printed when it started. It ends in ?token=...\n"
    "Each start of the desk makes a new link. After you have opened it, this address works too."
)
_USE_THE_PROXY = (
    "You are not signed in to the hubmark desk.\n\n"
    "Open it through your team's sign-in page{address}.\n"
    "If you did, ask whoever runs the proxy to check that it sends the headers {secret} and {user}."
)


def _is_same_secret(given: str, secret: str) -> bool:
    """Compare two secrets in a time that does not depend on where they differ."""
    return hmac.compare_digest(given.encode(errors="surrogateescape"), secret.encode(errors="surrogateescape"))


class Access:
    """This class holds the desk's secrets. They exist only in memory, and each start of the desk makes new ones."""

    def __init__(self, settings: DeskSettings, starter: Identity) -> None:
        self._settings = settings
        self._holder_of_link = Identity(starter.user, f"desk link ({starter.identified_by})")
        self.token, self._cookie, self._csrf_key = (secrets.token_urlsafe(32) for _ in range(3))
        self._proxy_secret = os.environ.get(SECRET_VARIABLE, "").strip()
        if settings.user_header and not self._proxy_secret:
            raise Refusal(
                f"desk.user_header is set, but {SECRET_VARIABLE} is not. Anyone could send that header, so the desk "
                f"believes it only beside the secret. Set the variable, and have the proxy send it as {SECRET_HEADER}."
            )

    def is_own_host(self, request: Request) -> bool:
        """Check the Host header, so that a web page cannot reach the desk by pointing its own name at this computer."""
        names = (HOST, "localhost", _host_name(urlsplit(self._settings.public_url or "").netloc))
        hosts = request.headers.getlist("host")
        return len(hosts) == 1 and bool(name := _host_name(hosts[0])) and name in names

    def is_own_origin(self, request: Request) -> bool:
        """Say whether a form was sent by a page of the desk, as far as the browser reports it."""
        own = (request.headers["host"], urlsplit(self._settings.public_url or "").netloc)
        origin = request.headers.get("origin")
        return origin is None or _address(origin.partition("://")[2]) in {_address(one) for one in own if one}

    def identify(self, request: Request) -> Identity | None:
        """Return the user of a request, or None. A request that came through the proxy never falls back to a cookie."""
        if self._settings.user_header and SECRET_HEADER in request.headers:
            return self._named_by_proxy(request, self._settings.user_header)
        is_holder = _is_same_secret(request.cookies.get(_cookie_name(request), ""), self._cookie)
        return self._holder_of_link if is_holder else None

    def sign_in(self, request: Request) -> Response | None:
        """If the request is the printed link, set the cookie and redirect to an address without the token."""
        if request.method != "GET" or not _is_same_secret(request.query_params.get("token", ""), self.token):
            return None
        response = RedirectResponse("./", 303)
        # With "strict", the browser would leave the cookie out when the user follows a link in an alert.
        response.set_cookie(_cookie_name(request), self._cookie, httponly=True, samesite="lax")
        return response

    def csrf_token(self, identity: Identity) -> str:
        """Return the text that each of this user's forms must send back. Another site cannot learn it."""
        return hmac.new(self._csrf_key.encode(), identity.user.encode(errors="replace"), "sha256").hexdigest()

    def is_csrf_token(self, given: str, identity: Identity) -> bool:
        return _is_same_secret(given, self.csrf_token(identity))

    @property
    def how_to_sign_in(self) -> str:
        if not self._settings.user_header:
            return _USE_THE_LINK
        address = f", at {self._settings.public_url}" if self._settings.public_url else ""
        return _USE_THE_PROXY.format(address=address, secret=SECRET_HEADER, user=self._settings.user_header)

    def _named_by_proxy(self, request: Request, header: str) -> Identity | None:
        if not _is_same_secret(_as_utf8(request.headers[SECRET_HEADER]), self._proxy_secret):
            return None
        # Two names mean that the proxy added its header to one that the visitor sent.
        names = [_as_utf8(name).strip() for name in request.headers.getlist(header)]
        if len(names) != 1 or not 0 < len(names[0]) <= _LONGEST_USER or not names[0].isprintable():
            return None
        return Identity(names[0], f"proxy ({header})")


class Gate:
    """The gate turns away strangers, names the user of every other request, and adds the protective headers."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await self._admit(Request(scope))(scope, receive, send_with_headers)

    def _admit(self, request: Request) -> ASGIApp:
        """Return the desk if the request may reach it, or else the response to give."""
        if not self._access.is_own_host(request):
            return PlainTextResponse(_WRONG_HOST, 400)
        if signed_in := self._access.sign_in(request):
            return signed_in
        if (identity := self._access.identify(request)) is None:
            return PlainTextResponse(self._access.how_to_sign_in, 403)
        if request.method not in ("GET", "HEAD") and not self._access.is_own_origin(request):
            return PlainTextResponse("This form was not sent from a page of the desk, so nothing was done.", 403)
        request.state.identity = identity
        return self._app


def _cookie_name(request: Request) -> str:
    """Name the cookie after the port. Browsers share a host's cookies between its ports, and so between two desks."""
    return f"hubmark-desk-{request.scope['server'][1]}"


def _host_name(address: str) -> str:
    name, _, port = address.rpartition(":")
    return (name if port.isdigit() else address).lower()


def _address(address: str) -> str:
    """Return a host and its port as a browser writes them in an origin, which is without a default port."""
    return address.lower().removesuffix(":443").removesuffix(":80")


def _as_utf8(header: str) -> str:
    """Decode a header as UTF-8, in which proxies send names such as Müller. Keep it as Latin-1 if that fails."""
    try:
        return header.encode("latin-1").decode()
    except UnicodeError:
        return header

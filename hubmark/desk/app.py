"""This module lists the desk's addresses. A GET only reads, and every change is a POST."""

import time
from collections.abc import Awaitable, Callable
from importlib.resources import files

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from assets.core.refusals import message_for_user
from assets.ledger.storage.locks import Busy, without_waiting
from hubmark.desk.access import Gate
from hubmark.desk.forms import read_form
from hubmark.desk.jobs import describe_error
from hubmark.desk.pages import corrections, load, log, result, review, today, trade, values
from hubmark.desk.visit import DeskState, StillWorking, Visit

Page = Callable[[Visit], Response]
Endpoint = Callable[[Request], Awaitable[Response]]
PAGES: dict[str, Page] = {
    "": today.page,
    "load": load.page,
    "preview": load.preview_page,
    "review": review.page,
    "held-values": review.download_held_values,
    "values": values.list_page,
    "value": values.value_page,
    "evidence": values.download_evidence,
    "trade": trade.page,
    "corrections": corrections.page,
    "log": log.page,
    "entry": log.entry_page,
    "file": log.download_file,
    "retraction": log.retraction_page,
    "result": result.page,
}
CHANGES: dict[str, Page] = {
    "publish": today.publish,
    "upload": load.upload,
    "discard": load.discard,
    "confirm": load.confirm,
    "clear": review.clear,
    "approve": review.approve,
    "exclude": trade.exclude,
    "reinstate": trade.reinstate,
    "determine": values.determine,
    "restate": corrections.restate,
    "accept": corrections.accept,
    "retract": log.retract,
}
_STYLES = (
    ("pipelines.site", "static/site.css"),
    ("hubmark.review_page", "templates/charts.css"),
    ("hubmark.desk", "static/desk.css"),
)
_SECONDS_FOR_A_BUSY_RECORD = 3
_OLD_FORM = (
    "This form is not from your present session at the desk, so nothing was done. The desk may have been started "
    "again. Open the page again, and send the form from there."
)


def build_app(desk: DeskState) -> ASGIApp:
    """Build the web application, behind its gate."""
    style = "\n".join(files(package).joinpath(name).read_text(encoding="utf-8") for package, name in _STYLES)

    def refusal(request: Request, error: Exception) -> Response:
        visit = Visit(desk, request.state.identity, "", request.query_params)
        if not isinstance(error, HTTPException):
            return _error_page(visit, error)
        words = "The desk has no such page." if error.status_code in (404, 405) else error.detail
        return visit.render("refusal", error.status_code, words=words, root="../" * request.url.path.count("/", 1))

    routes = [
        *(Route(f"/{address}", _showing(desk, address, page)) for address, page in PAGES.items()),
        *(Route(f"/{name}", _changing(desk, name, change), methods=["POST"]) for name, change in CHANGES.items()),
        Route("/desk.css", lambda _: Response(style, media_type="text/css")),
        Mount("/site", _SiteFiles(directory=desk.folder / "site", html=True, check_dir=False)),
    ]
    app = Starlette(routes=routes, exception_handlers={HTTPException: refusal, OSError: refusal})
    app.router.redirect_slashes = False  # Such a redirect would name the desk's own address, and not the proxy's.
    return Gate(app, desk.access)


class _SiteFiles(StaticFiles):
    """This serves the public site as it is now, so that a user can look at what was published."""

    async def check_config(self) -> None:
        """Accept a folder that does not exist, because the first publication creates it."""


def _showing(desk: DeskState, address: str, page: Page) -> Endpoint:
    async def show(request: Request) -> Response:
        return await run_in_threadpool(_show, page, Visit(desk, request.state.identity, address, request.query_params))

    return show


def _changing(desk: DeskState, address: str, change: Page) -> Endpoint:
    async def receive(request: Request) -> Response:
        try:
            async with read_form(request, takes_files=change is load.upload) as form:
                visit = Visit(desk, request.state.identity, address, form)
                if not desk.access.is_csrf_token(visit.optional("csrf") or "", visit.identity):
                    raise HTTPException(403, _OLD_FORM)
                try:
                    return await run_in_threadpool(change, visit)
                except Exception as error:
                    return _error_page(visit, error)
        except ClientDisconnect:
            return Response(status_code=400)

    return receive


def _show(page: Page, visit: Visit) -> Response:
    """Show a page. If its work is not done, or the record stays busy, show a page that asks again by itself."""
    deadline = time.monotonic() + _SECONDS_FOR_A_BUSY_RECORD
    while time.monotonic() < deadline:
        try:
            with without_waiting():
                return page(visit)
        except Busy:
            continue
        except StillWorking as working:
            return visit.render("progress", job=working.job)
        except Exception as error:
            return _error_page(visit, error)
    return visit.render("progress", job=None)


def _error_page(visit: Visit, error: Exception) -> Response:
    return visit.render("refusal", 400 if message_for_user(error) else 500, words=describe_error(error))

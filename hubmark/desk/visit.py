"""This module defines what a page receives: the user, the fields of the request, and ways to answer it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, urlencode

from starlette.datastructures import ImmutableMultiDict
from starlette.responses import HTMLResponse, RedirectResponse, Response

from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.ledger.storage.provenance import Identity
from assets.workspace.home import Home
from assets.workspace.positions import Position, position_of
from hubmark.api.all_commands import AllCommands
from hubmark.api.arguments import parse_optional_day
from hubmark.desk.access import Access
from hubmark.desk.jobs import Job, Jobs
from hubmark.desk.rendering import link, templates
from hubmark.desk.results import Change, Result, carry_out, workspace_for
from hubmark.desk.uploads import Uploads

T = TypeVar("T")
SECONDS_BEFORE_PROGRESS = 1.5
"""A page waits this long for its work. If the work takes longer, the page shows its progress instead."""
_SECONDS_OF_A_DOUBLE_CLICK, _ROWS_ON_A_PAGE = 3, 100


@dataclass(frozen=True)
class DeskState:
    """This is all that the desk keeps between requests. None of it outlives the desk's process."""

    folder: Path
    access: Access
    uploads: Uploads = field(default_factory=Uploads)
    changes: Jobs[Result] = field(default_factory=lambda: Jobs(threads=1, kept=50))
    """Changes are made one at a time, in the order in which they were asked for."""
    calculations: Jobs[Any] = field(default_factory=lambda: Jobs(threads=3, kept=12))

    def close(self) -> None:
        self.changes.close(finish_queue=True)
        self.calculations.close(finish_queue=False)
        self.uploads.close()


class StillWorking(Exception):
    """The page needs the result of a job that has not finished."""

    def __init__(self, job: Job[Any]) -> None:
        self.job = job


class Paging(NamedTuple):
    """This says which rows of a long list one page shows, and gives the links to the pages beside it."""

    start: int
    stop: int
    total: int
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Visit:
    """A visit is one request by a user who has passed the gate."""

    desk: DeskState
    identity: Identity
    address: str
    fields: ImmutableMultiDict[str, Any]
    """These are the fields of the form for a POST, or else those of the query."""

    @cached_property
    def home(self) -> Home:
        return Home(self.desk.folder)

    @cached_property
    def workspace(self) -> AllCommands:
        return AllCommands(self.desk.folder)

    @cached_property
    def market(self) -> Market:
        return self.home.market(self.text("market"))

    @property
    def own_link(self) -> str:
        """Return the address of this page with its query, relative to the desk."""
        return f"{self.address}?{urlencode(self.fields.multi_items())}" if self.fields else self.address

    def texts(self, name: str) -> list[str]:
        return [given for given in self.fields.getlist(name) if isinstance(given, str) and given]

    def optional(self, name: str) -> str | None:
        return next(iter(self.texts(name)), None)

    def text(self, name: str) -> str:
        if (given := self.optional(name)) is None or not given.strip():
            raise Refusal(f"The {name} is missing, so nothing was done. Go back, and fill it in.")
        return given

    def day(self, name: str) -> date | None:
        return parse_optional_day(self.optional(name), name)

    def number(self, name: str) -> int:
        given = self.text(name)
        if not (given.isdecimal() and len(given) < 10):
            raise Refusal(f"{name}: found {given!r}, expected a whole number")
        return int(given)

    def optional_number(self, name: str) -> int | None:
        return self.number(name) if self.optional(name) else None

    def paging(self, total: int) -> Paging:
        """Choose the rows to show, by the field `page`."""
        last = max(total - 1, 0) // _ROWS_ON_A_PAGE + 1
        page = min(self.optional_number("page") or 1, last)
        before, after = (
            link(self.address, **{**self.fields, "page": other}) if 1 <= other <= last else None
            for other in (page - 1, page + 1)
        )
        return Paging((page - 1) * _ROWS_ON_A_PAGE, min(page * _ROWS_ON_A_PAGE, total), total, before, after)

    def position(self, market: Market) -> Position:
        """Return the position that a page's forms send back. Take it before reading what the page shows."""
        return position_of(self.home, market)

    def render(self, template: str, status: int = 200, **content: object) -> Response:
        csrf = self.desk.access.csrf_token(self.identity)
        text = templates().get_template(f"{template}.html").render(content, visit=self, csrf=csrf)
        return HTMLResponse(text.encode(errors="replace"), status)

    def calculate(self, title: str, key: Hashable, work: Callable[[AllCommands], T]) -> T:
        """Return the result of work that writes nothing. Raise `StillWorking` if it takes long.

        The page then asks again until the work is done. `key` must hold everything that the result depends on.
        """
        job = self.desk.calculations.start(
            Job(title, self.identity, (self.address, key)),
            lambda job: work(workspace_for(self.desk.folder, job)),
            may_reuse=lambda _: True,
        )
        if not job.wait(SECONDS_BEFORE_PROGRESS):
            raise StillWorking(job)
        if job.future.exception():  # Its cause, such as a full disk, may be gone at the next try.
            self.desk.calculations.forget(job)
        result: T = job.future.result()
        return result

    def change(self, title: str, change: Change) -> Response:
        """Queue a change to the form's market, and send the browser to the page that follows it.

        A form that is sent twice, as by a double click, makes only one change.
        """
        seen = Position.parse(self.optional("seen") or "")
        result = Result(self.market.name, came_from=f"./{quote(self.optional('came_from') or '', safe='?&=%+')}")
        job = self.desk.changes.start(
            Job(title, self.identity, (self.address, *self.fields.multi_items())),
            partial(carry_out, change, self.desk.folder, result, seen),
            may_reuse=lambda earlier: not earlier.is_done or earlier.seconds < _SECONDS_OF_A_DOUBLE_CLICK,
        )
        return redirect("result", job=job.id)


def redirect(page: str, /, **fields: object) -> Response:
    return RedirectResponse(link(page, **fields), 303)

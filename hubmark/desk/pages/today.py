"""This module has the page Today, which shows the state of each market."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from starlette.responses import Response

from assets.core import clock
from assets.core.refusals import message_for_user
from assets.engine.market import Market, Row
from assets.ledger.storage.locks import Busy
from assets.publishing.overdue import Overdue, overdue
from assets.publishing.status import NEEDS_A_PERSON
from assets.workspace.positions import Position
from hubmark.desk.pages.values import latest_values
from hubmark.desk.visit import Visit

_JOBS_LISTED = 3


@dataclass
class MarketCard:
    """A card holds everything that Today shows for one market."""

    market: Market
    local_time: datetime
    seen: Position | None = None
    overdue: list[Overdue] = field(default_factory=list)
    needs: dict[str, list[Row]] = field(default_factory=dict)
    """These are the rows of `status` that need a person, by state, with the most urgent state first."""
    covered: dict[str, Row] = field(default_factory=dict)
    """This is the last covered range of each feed."""
    latest: list[Row] = field(default_factory=list)
    is_busy: bool = False
    problem: str | None = None
    """This says why the market's record cannot be read. The other markets are still shown."""

    @property
    def needs_a_person(self) -> bool:
        return bool(self.overdue or self.needs or self.problem)


class Line(NamedTuple):
    """A line names the subjects that are in one state on the same dates, for the same reason."""

    subjects: list[str]
    first: date
    last: date
    detail: str | None


def page(visit: Visit) -> Response:
    markets = visit.home.markets_with_data()
    cards = sorted((_card(visit, market) for market in markets), key=lambda card: not card.needs_a_person)
    loaded = {market.name for market in markets}
    return visit.render(
        "today",
        cards=cards,
        lines_of=_lines,
        unused=[name for name in visit.home.settings.market_names if name not in loaded],
        has_site=(visit.home.path / "site" / "index.html").is_file(),
        jobs=visit.desk.changes.of(visit.identity)[:_JOBS_LISTED],
    )


def publish(visit: Visit) -> Response:
    market = visit.market.name
    return visit.change(f"Publish what is due in {market}", lambda workspace, result: result.add(workspace.run(market)))


def _card(visit: Visit, market: Market) -> MarketCard:
    card, by_state = MarketCard(market, market.local(clock.now())), defaultdict[str, list[Row]](list)
    try:
        with visit.home.ledger(market.name).reading():  # One connection is quicker, and shows one moment.
            card.seen = visit.position(market)
            for row in visit.workspace.status(market.name).iter_rows(named=True):
                by_state[row["state"]].append(row)
            grace = timedelta(hours=visit.home.settings.alerts.overdue_hours)
            card.overdue = overdue(visit.home.snapshot(market), market, grace, clock.now())
            card.latest = latest_values(visit.home, market)
    except Busy:
        card.is_busy = True
    except Exception as error:
        if (words := message_for_user(error)) is None:
            raise
        card.problem = words
    card.needs = {state: by_state[state] for state in NEEDS_A_PERSON if state in by_state}
    card.covered = {row["subject"]: row for row in by_state["covered"]}
    return card


def _lines(rows: list[Row], with_details: bool) -> list[Line]:
    subjects = defaultdict[tuple[date, date, str | None], list[str]](list)
    for row in rows:
        subjects[row["from"], row["to"], row["detail"] if with_details else None].append(row["subject"])
    return [Line(names, *shared) for shared, names in subjects.items()]

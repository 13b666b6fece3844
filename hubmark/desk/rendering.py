"""This module sets up the desk's templates. They escape everything that they insert, so users' text stays text."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache
from urllib.parse import urlencode

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from assets.core import clock, wording
from assets.core.figures import written
from assets.core.text import cell_text
from assets.engine.market import Market
from assets.ledger.audit.log import EVENTS_OF_LOADS
from hubmark.review_page.page import FILTERS

_PLACES_OF_A_PRICE = 2


def link(page: str, /, **fields: object) -> str:
    """Write the address of a page. It is relative, so the desk also works under a path of a proxy's site."""
    query = urlencode({name: given for name, given in fields.items() if given not in (None, "")}, doseq=True)
    return f"{page or './'}{'?' if query else ''}{query}"


def cell(content: object) -> str:
    """Write any cell of a table for a person to read."""
    match content:
        case bool():
            return "yes" if content else "no"
        case int():
            return f"{content:,}"
        case Decimal():
            return wording.figure(f"{content:f}")
        case datetime():
            return f"{wording.day(content.date())}, {content:%H:%M:%S}"
        case date():
            return wording.day(content)
    return cell_text(content)


def today_in(market: Market) -> date:
    return market.local(clock.now()).date()


@cache
def templates() -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader("hubmark.desk"), PackageLoader("hubmark.review_page")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters |= FILTERS | {"cell": cell, "price": lambda price: written(price, _PLACES_OF_A_PRICE)}
    environment.globals.update(link=link, today_in=today_in, root="", EVENTS_OF_LOADS=EVENTS_OF_LOADS)
    return environment

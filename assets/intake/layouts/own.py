"""Our own columns, under our names or a user's."""

from dataclasses import replace

from assets.core.inputs import KINDS, RATES, STATUSES
from assets.core.market import Market
from assets.core.tables import Column, Kind, Type
from assets.intake import cells
from assets.intake.layout import Field, Layout
from assets.intake.settings import UserLayout
from assets.intake.times import TIME
from assets.intake.words import letters, read_flags, read_text, respelling

_BY_TYPE = {
    Type.TEXT: cells.TEXT,
    Type.DATE: cells.DAY,
    Type.TIME: TIME,
    Type.FLAG: cells.TRUTH,
    Type.AMOUNT: cells.AMOUNT,
}
STATUS = Field("status", ("status", "trade status"), cells.word(respelling(STATUSES, letters)), optional=True)
"""For an exchange's layout that is not known to have the column: if a file does, it is not passed over."""


def products(market: Market) -> cells.Form:
    return cells.word(respelling(name for commodity in market.commodities for name in commodity.products))


def locations(market: Market) -> cells.Form:
    return cells.word(respelling(name for commodity in market.commodities for name in commodity.locations))


def layout(kind: Kind, market: Market) -> Layout:
    # A user's own rates amend the Bank of Canada's, whatever they say of their source.
    constants = {"source": "own"} if kind is RATES else {}
    fields = tuple(
        Field(column.name, (column.name,), form_of(column, market), column.optional)
        for column in kind.columns
        if column.name not in constants
    )
    return Layout("standard", kind, fields, constants=constants, names_unread=True)


def users_layout(name: str, settings: UserLayout, market: Market) -> Layout:
    ours = layout(KINDS[settings.kind], market)
    taken = {letters(heading) for heading in settings.columns.values()}
    fields = []
    for field in ours.fields:
        if field.name in settings.columns:
            fields.append(replace(field, headings=(settings.columns[field.name],)))
        elif letters(field.name) not in taken:
            fields.append(field)
        elif not field.optional:
            # Our name for it heads another column here, so nothing can match, and the message says why.
            fields.append(replace(field, headings=(f"a heading for {field.name} in the layout",)))
    return replace(ours, name=f"layouts.{name}", fields=tuple(fields), date_order=settings.date_order, is_users=True)


def form_of(column: Column, market: Market | None) -> cells.Form:
    """Without a market, its names are text like any other."""
    if column.choices:
        return cells.word(respelling(column.choices, letters))
    match column.name:
        case "product" if market:
            return products(market)
        case "location" if market:
            return locations(market)
        case "index" if market:
            return cells.word(respelling(market.indices))
        case "buyer" | "seller":
            return cells.word(read_text)
        case "flags":
            return cells.word(read_flags)
        case "delivery_month":
            return cells.MONTH
    return _BY_TYPE[column.type]

"""A page of tables, as a market offers it to the site. Every cell is text."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Line:
    labels: Sequence[str]
    figures: Sequence[str]
    strong: bool = False
    index: str | None = None
    """The first label links to this index's page."""


@dataclass(frozen=True)
class Sheet:
    anchor: str
    title: str
    unit: str
    labels: Sequence[str]
    figures: Sequence[str]
    lines: Sequence[Line]
    totals: Sequence[Line] = ()
    remark: str = ""


@dataclass(frozen=True)
class Page:
    name: str
    """Its file, in the market's folder."""
    title: str
    heading: str
    lede: str
    sheets: Sequence[Sheet]
    link: str | None = None
    """The words by which the front page links to it."""
    month: date | None = None
    """Pages with a month link to each other."""
    if_empty: str = ""

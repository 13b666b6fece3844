"""This module defines a page of tables that a market adds to the site. Every cell is text."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Line:
    """One row of a table: its labels, and then its figures."""

    labels: Sequence[str]
    figures: Sequence[str]
    strong: bool = False
    index: str | None = None
    """If this is set, the first label links to this index's page."""


@dataclass(frozen=True)
class PageTable:
    """One table on a page. `labels` and `figures` are the headings of its columns."""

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
    """The name of the page's file, in the market's folder."""
    title: str
    heading: str
    lede: str
    """The introduction, which appears under the heading."""
    sheets: Sequence[PageTable]
    link: str | None = None
    """The text of the front page's link to this page."""
    month: date | None = None
    """Pages with a month link to each other."""
    if_empty: str = ""
    """The text to show if the page has no tables."""

"""What a built-in market offers to the rest of hubmark, which knows nothing else of it."""

import random
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from assets.core.calculation import Inputs, Record
from assets.core.calendars import Calendar
from assets.core.market import Context, Market, Row
from assets.core.notices import Facts, Notice
from assets.core.pages import Page
from assets.markets.synthetic import Files

Pages = Callable[[Market, Mapping[str, pl.DataFrame], Record, Inputs], Iterable[Page]]
"""Further pages for the site, from each index's visible values with their figures as text."""


@dataclass(frozen=True)
class Inherited:
    """What a user's index takes over from the built-in market that it sits on."""

    held_a_day: bool = False
    """Values go out on the next business day, so by default a user's index must not reveal them sooner."""
    lasting_exclusions: Callable[[Context, pl.DataFrame], pl.DataFrame] | None = None
    """In place of `exclusion_changes`, where a reinstatement undoes an exclusion from its start."""


@dataclass(frozen=True)
class MarketReport:
    columns: Mapping[str, Any]
    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    complete: bool = True


@dataclass(frozen=True)
class Offer:
    build: Callable[[Any, Mapping[str, Calendar]], Market]
    """From its table of the settings."""
    demo: Callable[[Market, random.Random], Files]
    inherited: Inherited = Inherited()
    reports: Mapping[str, Callable[..., MarketReport]] = field(default_factory=dict)
    """By command. Each takes the market, its record and inputs, a span, and the command's options."""
    pages: Pages | None = None
    notices: Callable[[Market, Facts], Iterable[Notice]] | None = None
    """Those that its own methodology calls for."""
    demo_slip: Callable[[Market], Files] | None = None
    """The day after the demo's last, with a mistake that holds one value for review."""
    named_indices: str | None = None
    """The key of its settings under which a user names further indices."""
    giving_way: Callable[[Any, Collection[str]], Any] = lambda settings, _: settings
    """Its settings, without any index whose name a user may have taken before a release added it."""

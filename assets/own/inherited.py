"""What a user's index takes over from the built-in market that it sits on."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from assets.core.market import Context


@dataclass(frozen=True)
class Inherited:
    held_a_day: bool = False
    """Values go out on the next business day, so by default a user's index must not reveal them sooner."""
    lasting_exclusions: Callable[[Context, pl.DataFrame], pl.DataFrame] | None = None
    """In place of `standings`, where a reinstatement undoes an exclusion from its start."""

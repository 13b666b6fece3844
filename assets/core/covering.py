"""What a file is taken to cover."""

from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from assets.core.coverage import Feed
from assets.core.days import ALL_DAYS, Span
from assets.core.errors import Refusal
from assets.core.figures import counted
from assets.core.kinds import Reading
from assets.core.market import Commodity, Market

_NAMES_LISTED = 10


@dataclass(frozen=True)
class Claim:
    """What the user says that the files cover."""

    since: date | None = None
    through: date | None = None
    commodities: tuple[str, ...] = ()
    single_day_if_empty: bool = False
    """A file without rows then covers `through` alone."""

    def check(self, market: Market) -> None:
        known = [commodity.name for commodity in market.commodities]
        for name in self.commodities:
            if name not in known:
                raise Refusal(f"--covers {name}: the commodities of {market.name} are {', '.join(known)}")
        if self.since and self.through and self.since > self.through:
            raise Refusal(f"--since {self.since} is after --through {self.through}")


@dataclass(frozen=True)
class Covering:
    covered: dict[Feed, Span]
    warnings: tuple[str, ...] = ()


def covering(reading: Reading, market: Market, claim: Claim, now: datetime) -> Covering:
    """The days and commodities that the file speaks for. Never a day that had not closed by `now`."""
    kind = reading.kind
    if kind.observed is None:
        return Covering({})
    observed = pl.col(kind.observed).cast(pl.Date)
    first, last = reading.rows().select(first=observed.min(), last=observed.max()).collect(engine="streaming").row(0)
    if first is None and claim.single_day_if_empty:
        first = claim.through
    since, through = claim.since or first, claim.through or last
    if since is None or through is None:
        return Covering({}, ("It has no rows, so it covers no day. Name its days with --since and --through.",))
    if since > through:
        raise Refusal(
            f"{reading.name} would cover {since} through {through}, which is no day: give both --since and --through"
        )

    local_now = market.local(now)
    if kind.has_products:
        commodities, warnings = _commodities(reading, market, claim)
        closed = {Feed(kind.name, commodity.name): commodity.last_closed_day(local_now) for commodity in commodities}
    else:
        warnings = []
        closed = {Feed(kind.name): max(commodity.last_closed_day(local_now) for commodity in market.commodities)}
    if closed and through > (day := min(closed.values())):
        warnings.append(
            f"Days after {day} had not closed, so they are not covered. Load the file again once they have."
        )
    spans = {feed: Span(since, through) & Span(ALL_DAYS.first, day) for feed, day in closed.items()}
    return Covering({feed: span for feed, span in spans.items() if span}, tuple(warnings))


def _commodities(reading: Reading, market: Market, claim: Claim) -> tuple[list[Commodity], list[str]]:
    location = pl.col("location") if "location" in reading.kind.file.names else pl.lit(None, pl.String)
    seen = (
        reading.rows().group_by("product", location.alias("location")).len().collect(engine="streaming").sort(pl.all())
    )
    possible = [commodity for commodity in market.commodities if reading.kind.name in commodity.kinds]
    if claim.commodities:
        covered = [commodity for commodity in possible if commodity.name in claim.commodities]
    else:
        # A header alone can only speak of a market's one commodity. Rows must show theirs.
        is_implied = len(possible) == 1 and seen.is_empty()
        covered = [c for c in possible if is_implied or seen["product"].is_in(c.products).any()]

    used = pl.col("product").is_in([product for commodity in possible for product in commodity.products])
    misplaced = pl.any_horizontal(
        False,
        *(
            pl.col("product").is_in(c.products) & ~pl.col("location").is_in(c.locations).fill_null(False)
            for c in possible
            if c.locations and not c.any_location and "location" in reading.kind.file.names
        ),
    )
    warnings = [*_unused("product", seen.filter(~used)), *_unused("location", seen.filter(misplaced))]
    if not covered:
        warnings.append("It shows no commodity of this market, so it covers none. Name one with --covers.")
    return covered, warnings


def _unused(column: str, seen: pl.DataFrame) -> list[str]:
    totals = seen.group_by(column, maintain_order=True).agg(pl.col("len").sum())
    names = [
        f"{repr(name) if name else 'blank'} ({counted(rows, 'row')})"
        for name, rows in totals.head(_NAMES_LISTED).rows()
    ]
    more = f" and {len(totals) - len(names):,} more" if len(totals) > len(names) else ""
    return [f"No index uses the {column} {', '.join(names)}{more}. Is it a typing error?"] if names else []

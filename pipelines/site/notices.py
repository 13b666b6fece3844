"""Collects the site's notices.

There are three sources: the notices that every market gets from its record and settings, those that a market defines
for itself, and those that the administrator writes in the settings.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

import polars as pl

from assets.core import wording, zones
from assets.core.days import ALL_DAYS
from assets.core.figures import counted
from assets.core.inputs import RULINGS
from assets.engine.calculation import DETERMINED
from assets.engine.journals import INDICES, Journal
from assets.engine.market import Market
from assets.engine.notices import Notice, NoticeInputs
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain
from assets.ledger.storage.frames import fetch, fetch_all
from assets.markets.built_in import BUILT_IN
from assets.workspace.home import Home
from assets.workspace.site_settings import SiteSettings

_VISIBLE = """
SELECT "index", date, period_start, period_end, value, basis, status, methodology, revision, batch_id, published_at
FROM publications WHERE publish_on <= $today ORDER BY seq
"""


@dataclass(frozen=True)
class Posted:
    """A notice, with the market that the site shows it under."""

    notice: Notice
    market: str | None
    """The market's name. It is None for a notice that the administrator wrote."""
    given_id: str | None = None
    """The id that the administrator gave to a written notice."""

    @cached_property
    def anchor(self) -> str:
        return f"notice-{self.given_id or chain.digest([self.market, self.notice.kind, self.notice.key])[:16]}"

    def is_for(self, index_id: str) -> bool:
        """Return whether an index's page shows this notice.

        It does if the notice names the index, or if the administrator wrote it and named no index.
        """
        return index_id in self.notice.indices or not (self.market or self.notice.indices)


def latest_first(posted: Iterable[Posted]) -> list[Posted]:
    """Remove the duplicate notices, and sort the others with the latest first."""
    once_each = {one.anchor: one for one in posted}.values()
    return sorted(once_each, key=lambda one: (one.notice.date, one.notice.recorded_at or datetime.min), reverse=True)


def written(settings: SiteSettings) -> Iterator[Posted]:
    """Yield the notices that the administrator wrote in the settings."""
    for own in settings.notices:
        indices = tuple(name.upper() for name in own.indices)
        key = (own.date, own.text, *sorted(indices))
        notice = Notice(kind="written", key=key, date=own.date, title="Notice", text=own.text, indices=indices)
        yield Posted(notice, None, own.id)


def of_market(home: Home, market: Market, today: date) -> list[Posted]:
    """Return a market's notices. There are none while the market has no value to show."""
    ledger = home.ledger(market.name)

    def published(journal: Journal) -> pl.DataFrame:
        return fetch_all(connection, journal.asset)

    with ledger.reading() as connection:
        revisions = fetch(connection, _VISIBLE, today=today)
        if revisions.is_empty():
            return []
        snapshot, plugin = Snapshot.take(ledger, market), BUILT_IN.get(market.name)
        loaded_at = dict(snapshot.loads.select("load_id", "loaded_at").rows())
        facts = NoticeInputs(today, snapshot.read, published, loaded_at.__getitem__)
        own = list(plugin.notices(market, facts)) if plugin and plugin.notices else []
        rulings = snapshot.read(RULINGS.table, ALL_DAYS)
    values, shown = revisions.unique(INDICES.key, keep="last").sort(INDICES.key), set(revisions["index"].unique())
    common = (
        *_ruling_notices(values, rulings),
        *_restatements(revisions, market.timezone),
        *_versions(values),
        *_changes(market, shown),
        *_retirements(market, shown),
    )
    return [Posted(_limit_to_shown(notice, shown), market.name) for notice in (*own, *common)]


def _limit_to_shown(notice: Notice, shown: Collection[str]) -> Notice:
    """Remove from a notice the indices that the site does not show."""
    return replace(notice, indices=tuple(name for name in notice.indices if name in shown))


def _ruling_notices(values: pl.DataFrame, rulings: pl.DataFrame) -> Iterator[Notice]:
    """Yield a notice for each value that the administrator determined or overrode.

    The notice appears when the site shows the value, and disappears if the ruling is retracted.
    """
    standing = rulings.filter(pl.col("action").is_in(["determine", "override"])).rows_by_key(
        ["index", "from"], named=True
    )
    for row in values.filter(DETERMINED, status="final").iter_rows(named=True):
        own = [
            ruling
            for ruling in standing.get((row["index"], row["date"]), ())
            if ruling["period"] is None or row["period_start"] <= ruling["period"] <= row["period_end"]
        ]
        overridden = any(ruling["action"] == "override" and ruling["value"] == row["value"] for ruling in own)
        if not (overridden or any(ruling["action"] == "determine" for ruling in own)):
            continue
        value = f"the value of {row['index']} for {wording.day(row['date'])}"
        yield Notice(
            kind="override" if overridden else "determination",
            key=(row["index"], row["date"]),
            date=row["date"],
            title="Value overridden" if overridden else "Value determined",
            text=f"The administrator set {value} in place of the calculated one."
            if overridden
            else f"The administrator determined {value}, as the methodology provides.",
            indices=(row["index"],),
            recorded_at=row["published_at"],
        )


def _restatements(revisions: pl.DataFrame, timezone: str) -> Iterator[Notice]:
    """Yield a notice for each batch that revised or withdrew published values."""
    revised = revisions.filter(pl.col("revision") > 1).with_columns(
        made_on=zones.to_local(pl.col("published_at"), timezone).dt.date()
    )
    for (batch_id,), rows in revised.group_by("batch_id", maintain_order=True):
        withdrawn = len(rows.filter(status="withdrawn"))
        counts = {"revised": len(rows) - withdrawn, "withdrew": withdrawn}
        done = " and ".join(f"{verb} {counted(number, 'value')}" for verb, number in counts.items() if number)
        yield Notice(
            kind="restatement",
            key=(batch_id,),
            date=rows["made_on"][0],
            title="Values restated",
            text=f"The administrator {done} of {wording.period(min(rows['date']), max(rows['date']))}. "
            "Each index's page lists its corrections.",
            indices=tuple(rows["index"].unique().sort()),
            recorded_at=rows["published_at"][0],
        )


def _versions(values: pl.DataFrame) -> Iterator[Notice]:
    """Yield a notice for each date on which an index's methodology version changes."""
    firsts = values.filter(pl.col("methodology") != pl.col("methodology").shift().over("index"))
    for day, version, indices in firsts.group_by("date", "methodology", maintain_order=True).agg("index").rows():
        yield Notice(
            kind="version",
            key=(day, version),
            date=day,
            title="New methodology version",
            text=f"Methodology version {version} applies from {wording.day(day)}.",
            indices=tuple(dict.fromkeys(indices)),
        )


def _changes(market: Market, shown: Collection[str]) -> Iterator[Notice]:
    """Yield a notice for each change of method in the settings.

    A notice names the settings that change. It does not show their values, because those are the user's own text.
    """
    for change in market.changes:
        if indices := tuple(name for name in change.indices or market.indices if name in shown):
            yield Notice(
                kind="change_of_method",
                key=(change.since, *change.indices),
                date=change.since,
                title="Change of method",
                text=f"From {wording.day(change.since)}, the method changes in its {_in_words(change.keys)}. "
                "Earlier dates keep the method of their time.",
                indices=indices,
            )


def _retirements(market: Market, shown: Collection[str]) -> Iterator[Notice]:
    for name, last in market.retired.items():
        if name in shown:
            yield Notice(
                kind="retirement",
                key=(name,),
                date=last,
                title="Index retired",
                text=f"{name} is not calculated after {wording.day(last)}. Its history stays on this site.",
                indices=(name,),
            )


def _in_words(keys: Sequence[str]) -> str:
    """Join the names of settings into a phrase. For example, `a_b`, `c` and `d` give "a b, c and d"."""
    *others, last = [key.replace("_", " ") for key in keys] or ["settings"]
    return f"{', '.join(others)} and {last}" if others else last

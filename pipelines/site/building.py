"""Builds the static site of a workspace."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from assets.core import clock
from assets.core.refusals import Refusal
from assets.engine.pages import Page
from assets.ledger.storage.locks import locking
from assets.markets.built_in import BUILT_IN
from assets.workspace.home import Home
from pipelines.site import fingerprint, notices
from pipelines.site.content import MarketValues, read_market
from pipelines.site.folder import has_values, recover, replacing_site
from pipelines.site.heads import Head, head_of, origins_of
from pipelines.site.market_files import write_market_files
from pipelines.site.pages import SiteWriter
from pipelines.site.running import running_page
from pipelines.site.warned_trades import ids_of_warned_trades, warnings_on_trades


@dataclass(frozen=True)
class Site:
    """What a build wrote: the front page's path, the markets shown, and the number of indices."""

    front_page: Path
    markets: list[str]
    indices: int


def build_site(home: Home, output: Path | None = None) -> Site:
    """Write the whole site into `output`, or else into `site/` in the workspace, and replace the previous one."""
    folder = (output or fingerprint.default_folder(home)).expanduser().resolve()
    if not home.ledgers():  # Test this first: taking the lock would create the folder of a mistyped workspace.
        _refuse_to_empty(folder, home)
    with locking(fingerprint.site_lock(home), "another build of the site"):
        recover(folder)
        now, markets, settings = clock.now(), home.markets_on_record(), home.settings.site
        # The fingerprint is taken before the values are read. If more are published during the build, the sensor
        # then sees that the site is out of date.
        made_of = fingerprint.of_site(home, {m.name: fingerprint.of_market(home, m, now) for m in markets})
        boards, heads, posted = [], {}, list(notices.written(settings))
        for market in markets:
            today = fingerprint.today_in(market, now)
            if head := head_of(home.ledger(market.name), today):
                heads[market.name] = head
                boards.append(read_market(home, market, today))
                posted += notices.of_market(home, market, today)
        if not boards:
            _refuse_to_empty(folder, home)
        _refuse_unknown_names(home, boards)
        running = [market for market in markets if market.name in settings.running]
        with replacing_site(folder, made_of) as draft:
            writer, pages = SiteWriter(draft, settings, boards, heads, notices.latest_first(posted), running), {}
            for board in boards:
                for listing in board.listings.values():
                    writer.write_index_pages(board, listing)
                write_market_files(board, heads[board.market.name], draft)
                pages[board.market.name] = _own_pages(home, board, heads[board.market.name])
                writer.write_market_pages(board.market, board.market.name, pages[board.market.name])
            for market in running:
                writer.write_market_pages(market, "running", [running_page(home, market, now)])
            writer.write_notices_page(origins_of(home))
            writer.write_text_pages()
            writer.write_front_page(pages)
    indices = sum(len(board.listings) for board in boards)
    return Site(folder / "index.html", [board.market.name for board in boards], indices)


def _refuse_to_empty(folder: Path, home: Home) -> None:
    """Refuse to replace a site that has values with an empty site."""
    if has_values(folder):
        raise Refusal(
            f"{folder} is a site with values, and the workspace {home.path} has none to show, so the site stays as "
            "it is. Check --home, or delete the site's folder first."
        )


def _refuse_unknown_names(home: Home, boards: Sequence[MarketValues]) -> None:
    """Refuse a misspelt market or index in `[site]`, whose link or page would otherwise be missing in silence."""
    settings = home.settings.site
    markets = {*home.settings.market_names, *(board.market.name for board in boards)}
    names = markets.union(name.lower() for board in boards for name in board.listings)
    if not names.issuperset(map(str.lower, settings.methodologies)):
        names.update(name.lower() for market in home.markets() for name in market.indices)
    for key, given, known, what in (
        ("running", settings.running, markets, "a market"),
        ("methodologies", settings.methodologies, names, "a market or an index"),
    ):
        for name in given:
            if name.lower() not in known:
                near = [one if one in markets else one.upper() for one in get_close_matches(name.lower(), known, n=1)]
                hint = f" Did you mean {near[0]}?" if near else ""
                raise Refusal(f"{home.settings_file}: site.{key}: found {name!r}, expected {what}.{hint}")


def _own_pages(home: Home, board: MarketValues, head: Head) -> list[Page]:
    """Build the pages that a market defines for itself.

    They use the record as it was at the last revision that the site shows. So no page reveals trades whose values are
    embargoed or not published yet.
    """
    plugin = BUILT_IN.get(board.market.name)
    if plugin is None or plugin.pages is None:
        return []
    snapshot = home.snapshot(board.market).as_of(head.load_id, head.seq)
    values = {name: one.values for name, one in board.listings.items()}
    warned = ids_of_warned_trades(warnings_on_trades(home, board.market, head), snapshot, board.market)
    return list(plugin.pages(board.market, values, snapshot.record, snapshot, warned))

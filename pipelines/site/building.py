"""Builds the static site of a workspace."""

from dataclasses import dataclass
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
from pipelines.site.heads import Head, head_of, origin_of
from pipelines.site.pages import SiteWriter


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
        now, markets = clock.now(), home.markets_on_record()
        # The fingerprint is taken before the values are read. If more are published during the build, the sensor
        # then sees that the site is out of date.
        made_of = fingerprint.of_site(home, {m.name: fingerprint.of_market(home, m, now) for m in markets})
        boards, heads, posted = [], {}, list(notices.written(home.settings.site))
        for market in markets:
            today = fingerprint.today_in(market, now)
            if head := head_of(home.ledger(market.name), today):
                heads[market.name] = head
                boards.append(read_market(home, market, today))
                posted += notices.of_market(home, market, today)
        if not boards:
            _refuse_to_empty(folder, home)
        with replacing_site(folder, made_of) as draft:
            writer, pages = SiteWriter(draft, home.settings.site, boards, heads, notices.latest_first(posted)), {}
            for board in boards:
                for listing in board.listings.values():
                    writer.write_index_pages(board, listing)
                pages[board.market.name] = _own_pages(home, board, heads[board.market.name])
                writer.write_market_pages(board, pages[board.market.name])
            writer.write_notices_page(origin_of(home))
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
    return list(plugin.pages(board.market, values, snapshot.record, snapshot))

"""From a workspace to its site."""

from dataclasses import dataclass
from pathlib import Path

from assets.core import clock
from assets.core.pages import Page
from assets.core.refusals import Refusal
from assets.home import Home
from assets.ledger.locks import holding
from assets.markets.built_in import BUILT_IN
from pipelines.site import fingerprint
from pipelines.site.content import MarketValues, read_market
from pipelines.site.folder import has_values, replacing_site
from pipelines.site.pages import SiteWriter


@dataclass(frozen=True)
class Site:
    front_page: Path
    markets: list[str]
    indices: int


def build_site(home: Home, output: Path | None = None) -> Site:
    folder = (output or fingerprint.default_folder(home)).expanduser().resolve()
    if not home.ledgers():  # Before the lock, which would make a mistyped workspace.
        _refuse_to_empty(folder, home)
    with holding(fingerprint.site_lock(home), "another build of the site"):
        now, markets = clock.now(), home.markets_on_record()
        # Noted before the values are read: if more come meanwhile, the site is seen to be out of date.
        made_of = fingerprint.of_site(home, {m.name: fingerprint.of_market(home, m, now) for m in markets})
        every = (read_market(home, market, fingerprint.today_in(market, now)) for market in markets)
        if not (boards := [board for board in every if board.listings]):
            _refuse_to_empty(folder, home)
        with replacing_site(folder, made_of) as draft:
            writer, pages = SiteWriter(draft, home.settings.site, boards), {}
            for board in boards:
                for listing in board.listings.values():
                    writer.index_pages(board, listing)
                pages[board.market.name] = _own_pages(home, board)
                writer.market_pages(board, pages[board.market.name])
            writer.front_page(pages)
    indices = sum(len(board.listings) for board in boards)
    return Site(folder / "index.html", [board.market.name for board in boards], indices)


def _refuse_to_empty(folder: Path, home: Home) -> None:
    if has_values(folder):
        raise Refusal(
            f"{folder} is a site with values, and the workspace {home.path} has none to show, so the site stays as "
            "it is. Check --home, or delete the site's folder first."
        )


def _own_pages(home: Home, board: MarketValues) -> list[Page]:
    offer = BUILT_IN.get(board.market.name)
    if offer is None or offer.pages is None:
        return []
    snapshot, values = home.snapshot(board.market), {name: one.values for name, one in board.listings.items()}
    return list(offer.pages(board.market, values, snapshot.record, snapshot))

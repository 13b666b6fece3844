"""From a workspace to its site."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from assets.core import clock
from assets.core.days import DAY, Span
from assets.ledger.locks import holding
from assets.ngx import participation
from pipelines.site import edition, ngx_tables
from pipelines.site.content import Board, as_text, read_board
from pipelines.site.folder import replacing_site
from pipelines.site.pages import Press
from pipelines.workspace import Workspace

# The report is worked out from the trades at every build.
_DAYS_OF_PARTICIPATION = 365
_DAYS_TRADED_AHEAD = 62


@dataclass(frozen=True)
class Site:
    front_page: Path
    markets: list[str]
    indices: int


def build_site(workspace: Workspace, output: Path | None = None) -> Site:
    folder = (output or edition.default_folder(workspace)).expanduser().resolve()
    with holding(edition.site_lock(workspace), "another build of the site"):
        now, markets = clock.now(), workspace.markets_on_record()
        # Noted before the values are read: if more come meanwhile, the site is seen to be out of date.
        made_of = edition.edition(workspace, {m.name: edition.market_edition(workspace, m, now) for m in markets})
        with replacing_site(folder, made_of) as draft:
            every = (read_board(workspace, market, edition.today_in(market, now)) for market in markets)
            boards = [board for board in every if board.listings]
            press = Press(draft, workspace.settings.site, boards)
            ngx_month = None
            for board in boards:
                for listing in board.listings.values():
                    press.index_pages(board, listing)
                if board.market.name == ngx_tables.MARKET:
                    ngx_month = press.ngx_pages(board, _participation(workspace, board))
            press.front_page(ngx_month)
    indices = sum(len(board.listings) for board in boards)
    return Site(folder / "index.html", [board.market.name for board in boards], indices)


def _participation(workspace: Workspace, board: Board) -> pl.DataFrame:
    snapshot, last = workspace.snapshot(board.market), board.last_date
    first_month = (last - DAY * _DAYS_OF_PARTICIPATION).replace(day=1)
    span = Span(first_month, last).reaching_back(_DAYS_TRADED_AHEAD)
    report = participation.report(board.market, snapshot.standing, snapshot, span)
    shown = report.filter(pl.col("index").is_in(list(board.listings)), pl.col("month") >= first_month)
    return shown.with_columns(as_text(pl.col("volume"), pl.lit(0)))

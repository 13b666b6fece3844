"""Writes every page and feed into a folder.

Links are relative, so the folder can be opened or served from anywhere.
"""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from assets.core import wording
from assets.engine.pages import Page
from assets.ledger.values.published import COLUMNS
from assets.workspace.site_settings import SiteSettings
from pipelines.site import charts
from pipelines.site.content import IndexValues, MarketValues
from pipelines.site.feeds import write_feeds
from pipelines.site.heads import Head, Origin, write_heads
from pipelines.site.notice_feeds import write_notices
from pipelines.site.notices import Posted

_ROWS_IN_FRONT, _FEWEST_CHARTED, _SPARK_POINTS = 31, 36, 30
_NOTICES_IN_FRONT = 3


class SiteWriter:
    def __init__(
        self,
        folder: Path,
        settings: SiteSettings,
        boards: Sequence[MarketValues],
        heads: Mapping[str, Head],
        notices: Sequence[Posted],
    ) -> None:
        self._folder, self._settings, self._boards = folder, settings, boards
        self._heads, self._notices = heads, notices
        self._templates = Environment(
            loader=PackageLoader("pipelines.site"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.filters |= wording.FILTERS
        slugs = {name: listing.slug for board in boards for name, listing in board.listings.items()}
        self._templates.globals |= {"site": settings, "boards": boards, "slugs": slugs}

    def write_front_page(self, pages: Mapping[str, Sequence[Page]]) -> None:
        """Write the front page, the chain heads, the feeds of the latest values and the style sheet."""
        listings = [listing for board in self._boards for listing in board.current]
        sparks = {listing.id: charts.sparkline(listing.values.tail(_SPARK_POINTS)) for listing in listings}
        # Show the latest notices. Also show the administrator's latest, even if many automatic notices are newer.
        written = [posted for posted in self._notices if not posted.market][:_NOTICES_IN_FRONT]
        notices = [one for place, one in enumerate(self._notices) if place < _NOTICES_IN_FRONT or one in written]
        links = {market: [page for page in own if page.link] for market, own in pages.items()}
        self._page("index.html", "front", sparks=sparks, notices=notices, links=links, heads=self._heads)
        write_heads(self._heads, self._folder)
        latest = [listing.latest for listing in listings] or [pl.DataFrame(schema=dict.fromkeys(COLUMNS, pl.String))]
        write_feeds(pl.concat(latest), self._folder, "latest")
        shutil.copyfile(Path(__file__).parent / "static" / "site.css", self._folder / "site.css")

    def write_notices_page(self, origin: Origin | None) -> None:
        """Write the page of notices, and its JSON and Atom feeds."""
        self._page("notices.html", "notices", notices=self._notices)
        last_published = max((head.published_at for head in self._heads.values()), default=None)
        write_notices(self._notices, self._folder, self._settings.title, origin, last_published)

    def write_index_pages(self, board: MarketValues, listing: IndexValues) -> None:
        """Write an index's feeds, the page of its latest values, and a page for each year.

        The values are split by year so that no page grows with the history. An index with few values has only the first
        page. One with several years also has a chart of all years.
        """
        values, folder = listing.values, f"indices/{listing.slug}"
        write_feeds(values, self._folder / "feeds", listing.slug)
        by_year = values.with_columns(year=pl.col("date").dt.year()).partition_by("year", as_dict=True)
        years = {str(year): rows for (year,), rows in reversed(by_year.items())} if len(values) > _ROWS_IN_FRONT else {}
        past_year = values.filter(pl.col("date") > pl.max("date").dt.offset_by("-1y"))
        views = {"index": (values.tail(max(len(past_year), _FEWEST_CHARTED)), values.tail(_ROWS_IN_FRONT))}
        views |= {year: (rows, rows) for year, rows in years.items()}
        if len(years) > 1:
            views["all"] = values, values.clear()
        notices = [posted for posted in self._notices if posted.is_for(listing.id)]
        for view, (charted, listed) in views.items():
            self._page(
                f"{folder}/{view}.html",
                "index",
                board=board,
                listing=listing,
                view=view,
                views=list(views),
                chart=charts.chart(charted),
                rows=listed.reverse().to_dicts(),
                notices=notices,
                corrections=(
                    listing.corrections.filter(pl.col("date").dt.year() == int(view))
                    if view in years
                    else listing.corrections
                ).to_dicts(),
            )

    def write_market_pages(self, board: MarketValues, pages: Sequence[Page]) -> None:
        """Write the pages of tables that a market defines for itself."""
        months = [page.month for page in pages if page.month]
        for page in pages:
            self._page(f"{board.market.name}/{page.name}.html", "tables", board=board, page=page, months=months)

    def _page(self, name: str, template: str, **content: object) -> None:
        path = self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        page = self._templates.get_template(f"{template}.html").render(root="../" * name.count("/"), **content)
        path.write_text(page, encoding="utf-8")

"""Writes every page and feed into a folder.

Links are relative, so the folder can be opened or served from anywhere.
"""

import re
import shutil
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import count, groupby
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from assets.core import wording
from assets.engine.market import Market, Row
from assets.engine.pages import Page
from assets.ledger.values.published import COLUMNS
from assets.workspace.site_settings import PageSettings, SiteSettings
from pipelines.site import charts
from pipelines.site.content import IndexValues, MarketValues
from pipelines.site.facts import facts_of
from pipelines.site.feeds import write_feeds, write_index_feeds
from pipelines.site.heads import Head, Origin, write_heads
from pipelines.site.notice_feeds import write_notices
from pipelines.site.notices import Posted

_ROWS_IN_FRONT, _FEWEST_CHARTED, _SPARK_POINTS = 31, 36, 30
_NOTICES_IN_FRONT, _LONGEST_FILE_NAME = 3, 60
_OPTIONAL_COLUMNS = ("volume", "trades", "excluded", "high", "low")


class SiteWriter:
    def __init__(
        self,
        folder: Path,
        settings: SiteSettings,
        boards: Sequence[MarketValues],
        heads: Mapping[str, Head],
        notices: Sequence[Posted],
        running: Sequence[Market],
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
        self._text_pages = _by_file_name(settings.pages)
        self._facts = {name: facts_of(board.market, one) for board in boards for name, one in board.listings.items()}
        self._templates.globals |= {
            "site": settings,
            "boards": boards,
            "slugs": slugs,
            "facts": self._facts,
            "running": {market.name: market for market in running},
            "text_pages": self._text_pages,
        }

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

    def write_notices_page(self, origins: Mapping[str, Origin]) -> None:
        """Write the page of notices, and its JSON and Atom feeds."""
        self._page("notices.html", "notices", notices=self._notices)
        last_published = max((head.published_at for head in self._heads.values()), default=None)
        write_notices(self._notices, self._folder, self._settings.title, origins, last_published)

    def write_text_pages(self) -> None:
        """Write the page that describes the files of data, and the pages that the user wrote in the settings."""
        self._page("data.html", "data")
        for name, page in self._text_pages.items():
            self._page(f"pages/{name}.html", "text", heading=page.title, paragraphs=re.split(r"\n\s*\n", page.text))

    def write_index_pages(self, board: MarketValues, listing: IndexValues) -> None:
        """Write an index's feeds, the page of its latest values, and a page for each year.

        The values are split by year so that no page grows with the history. An index with few values has only the first
        page. One with several years also has a chart of all years.
        """
        values, folder = listing.values, f"indices/{listing.slug}"
        write_index_feeds(listing, self._folder)
        by_year = values.with_columns(year=pl.col("date").dt.year()).partition_by("year", as_dict=True)
        years = {str(year): rows for (year,), rows in reversed(by_year.items())} if len(values) > _ROWS_IN_FRONT else {}
        past_year = values.filter(pl.col("date") > pl.max("date").dt.offset_by("-1y"))
        views = {"index": (values.tail(max(len(past_year), _FEWEST_CHARTED)), values.tail(_ROWS_IN_FRONT))}
        views |= {year: (rows, rows) for year, rows in years.items()}
        if len(years) > 1:
            views["all"] = values, values.clear()
        notices = [posted for posted in self._notices if posted.is_for(listing.id)]
        columns = [name for name in _OPTIONAL_COLUMNS if listing.has(name)]
        for view, (charted, listed) in views.items():
            self._page(
                f"{folder}/{view}.html",
                "index",
                board=board,
                listing=listing,
                view=view,
                views=list(views),
                chart=charts.chart(charted),
                months=_by_month(listed),
                columns=columns,
                averages=charted.drop_nulls("average_of").reverse().to_dicts(),
                notices=notices,
                corrections=(
                    listing.corrections.filter(pl.col("date").dt.year() == int(view))
                    if view in years
                    else listing.corrections
                ).to_dicts(),
            )

    def write_market_pages(self, market: Market, folder: str, pages: Sequence[Page]) -> None:
        """Write a market's pages of tables."""
        months = [page.month for page in pages if page.month]
        for page in pages:
            self._page(f"{folder}/{page.name}.html", "tables", market=market, page=page, months=months)

    def _page(self, name: str, template: str, **content: object) -> None:
        path = self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        page = self._templates.get_template(f"{template}.html").render(root="../" * name.count("/"), **content)
        path.write_text(page, encoding="utf-8")


def _by_month(values: pl.DataFrame) -> dict[date, list[Row]]:
    """Group the values by the first day of their month, with the latest first."""
    rows: list[Row] = list(values.sort("date", "period_start", descending=[True, False]).to_dicts())
    return {month: list(own) for month, own in groupby(rows, lambda row: row["date"].replace(day=1))}


def _by_file_name(pages: Sequence[PageSettings]) -> dict[str, PageSettings]:
    """Name each page's file after its title. For example, "Terms of use" gives `terms-of-use`."""
    named: dict[str, PageSettings] = {}
    for page in pages:
        plain = unicodedata.normalize("NFKD", page.title).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall("[a-z0-9]+", plain[:_LONGEST_FILE_NAME])) or "page"
        names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
        named[next(name for name in names if name not in named)] = page
    return named

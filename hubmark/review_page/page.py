"""This module writes the review page as one file, which has no script and makes no network request."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from assets.core import wording
from assets.core.figures import counted, some_of
from assets.core.files import replacing
from assets.engine.market import Market
from assets.ledger.storage import provenance
from assets.workspace.home import Home
from hubmark.review_page.proposals import proposal_cards
from hubmark.review_page.warnings import warning_cards

FILTERS = wording.FILTERS | {
    "counted": counted,
    "some_of": some_of,
    "figure": lambda number: wording.figure(None if number is None else f"{number:f}"),
}
"""These are the filters that the templates use. The desk shares the templates of the charts, so it needs them too."""


def write_page(home: Home, held: Sequence[tuple[Market, pl.DataFrame]], path: Path) -> None:
    """Write the review page to `path`. `held` pairs each market with its held values."""
    templates = Environment(
        loader=PackageLoader("hubmark.review_page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= FILTERS
    text = templates.get_template("review.html").render(
        warnings=[card for market, rows in held for card in warning_cards(home, market, rows)],
        proposals=[card for market, rows in held if len(rows) for card in proposal_cards(home, market, rows)],
        markets=[market.name for market, _ in held],
        home=home.path,
        now=provenance.utc_now(),
    )
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")

"""What the site should now be made of, in a few bytes: when they change, it is out of date."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from assets.core.market import Market
from assets.ledger import chain, provenance
from pipelines.watching import file_stamp
from pipelines.workspace import Workspace

_VISIBLE = "SELECT count(*), arg_max(hash, seq) FROM publications WHERE publish_on <= ?"


def default_folder(workspace: Workspace) -> Path:
    return workspace.home / "site"


def site_lock(workspace: Workspace) -> Path:
    return workspace.home / "locks" / "site.build"


def today_in(market: Market, now: datetime) -> date:
    return market.local(now).date()


def market_edition(workspace: Workspace, market: Market, now: datetime) -> str:
    """Blank while the market has nothing to show."""
    with workspace.ledger(market.name).reading() as connection:
        [(revisions, last_hash)] = connection.execute(_VISIBLE, [today_in(market, now)]).fetchall()
    return f"{revisions} {last_hash}" if revisions else ""


def edition(workspace: Workspace, markets: Mapping[str, str]) -> str:
    shown = sorted(f"{name} {own}" for name, own in markets.items() if own)
    return chain.digest([shown, file_stamp(workspace.settings_file), provenance.version()])

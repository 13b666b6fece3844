"""Calculates a digest of what the site should show. When that digest changes, the site is out of date."""

from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from assets.engine.market import Market
from assets.ledger.storage import chain, provenance
from assets.markets.built_in import BUILT_IN
from assets.workspace.home import Home
from pipelines.polling import file_stamp
from pipelines.site import notices, running
from pipelines.site.content import past_retirements
from pipelines.site.heads import head_of
from pipelines.site.warned_trades import warnings_on_trades


def default_folder(home: Home) -> Path:
    return home.path / "site"


def site_lock(home: Home) -> Path:
    return home.path / "locks" / "site.build"


def today_in(market: Market, now: datetime) -> date:
    return market.local(now).date()


def of_market(home: Home, market: Market, now: datetime) -> str:
    """Return the fingerprint of a market's part of the site. It is empty while the market has nothing to show."""
    today = today_in(market, now)
    parts = running.depends_on(home, market, now) if market.name in home.settings.site.running else []
    if head := head_of(home.ledger(market.name), today):
        told = sorted(repr(posted.notice) for posted in notices.of_market(home, market, today))
        parts += [head, told, past_retirements(market, today)]
        if (plugin := BUILT_IN.get(market.name)) and plugin.pages:
            parts.append(warnings_on_trades(home, market, head)["warning"].to_list())
    return chain.digest(parts) if parts else ""


def of_site(home: Home, markets: Mapping[str, str]) -> str:
    """Combine the markets' fingerprints with the stamp of the settings file and with hubmark's version."""
    shown = sorted(f"{name} {own}" for name, own in markets.items() if own)
    return chain.digest([shown, file_stamp(home.settings_file), provenance.version()])

"""A workspace is the folder that holds the settings, each market's ledger, and Dagster's records.

Commands that only read also import this module. To keep them fast, it imports the rules only when a market is needed.
"""

import os
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from assets.core import clock
from assets.core.refusals import Refusal

if TYPE_CHECKING:
    from assets.engine.market import Market
    from assets.ledger.database import Ledger
    from assets.ledger.snapshot import Snapshot
    from assets.publishing.request import Policy, Request
    from assets.publishing.run import Run
    from assets.workspace.settings import Settings

HOME_VARIABLE = "HUBMARK_HOME"
DEFAULT_HOME = "hubmark-data"


@dataclass(frozen=True)
class Home:
    """A workspace, which gives access to its settings, markets and ledgers.

    The settings are read only once. A long-running process calls `reloaded` to see later changes to them.
    """

    path: Path

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None = None) -> "Home":
        """Return the workspace at `path`. Without a path, use `HUBMARK_HOME`, or else the default folder."""
        chosen = Path(path or os.environ.get(HOME_VARIABLE) or DEFAULT_HOME).expanduser().resolve()
        if chosen.exists() and not chosen.is_dir():
            raise Refusal(f"The workspace {chosen} is a file. Expected a folder.")
        return cls(chosen)

    def reloaded(self) -> "Home":
        """Return a new `Home` for the same folder, which reads the settings again."""
        return Home(self.path)

    @property
    def settings_file(self) -> Path:
        return self.path / "hubmark.toml"

    def inbox(self, market: str) -> Path:
        return self.path / "inbox" / market

    @cached_property
    def settings(self) -> "Settings":
        from assets.workspace.settings import Settings, read_settings

        settings = read_settings(self.settings_file) if self.settings_file.exists() else Settings()
        for name in settings.markets_left_out:
            if self.ledger(name).exists():
                raise Refusal(
                    f"{self.settings_file}: workspace.markets: {name} has a database, so it cannot be left out. "
                    f'Add "{name}" to the list.'
                )
        return settings

    def market(self, name: str) -> "Market":
        from assets.workspace.catalogue import build_market

        if name.lower() in self.settings.markets_left_out:
            raise Refusal(
                f'The market {name.lower()} is not in use. Add "{name.lower()}" to workspace.markets in '
                f"{self.settings_file}."
            )
        market = build_market(name.lower(), self.settings)
        if (first_month := self.settings.workspace.first_month) is None:
            return market
        # Dagster needs at least one partition, so a month in the future counts as the current month.
        return _with_first_partition(market, min(first_month, market.local(clock.now()).date().replace(day=1)))

    def markets(self) -> list["Market"]:
        return [self.market(name) for name in self.settings.market_names]

    def markets_with_data(self, only: str | None = None) -> list["Market"]:
        """List the markets in the settings that have a database. `only` limits the list to one market."""
        if only:
            market = self.market(only)
            return [market] if self.ledger(market.name).exists() else []
        return [self.market(name) for name in self.settings.market_names if self.ledger(name).exists()]

    def markets_on_record(self, only: str | None = None) -> list["Market"]:
        """List the markets that have a database, including any that the settings no longer name.

        A market that has left the settings is built from its last recorded recipe. It is left out if it has no recipe.
        `only` limits the list to one market, and an unknown name is refused.
        """
        from assets.ledger.audit.replay import last_recipe
        from assets.workspace.catalogue import rebuild_market

        markets = []
        for ledger in self.ledgers():
            if (only or ledger.market).lower() != ledger.market:
                continue
            if ledger.market in self.settings.market_names:
                markets.append(self.market(ledger.market))
            elif recipe := last_recipe(ledger):
                markets.append(rebuild_market(recipe))
        if only and not markets:
            self.market(only)
        return markets

    def market_that_published(self, index_id: str) -> "Market":
        """Find the market that has published this index, or else the market that defines it.

        The ledgers are searched first, so that an index can still be explained after it is removed from the settings.
        """
        from assets.ledger.values import published

        latest = published.RowFilter([index_id], latest_only=True)
        found = (market for market in self.markets_on_record() if published.select(self.ledger(market.name), latest))
        return next(found, None) or self.market_of(index_id)

    def market_of(self, index_id: str) -> "Market":
        """Find the market that defines this index in the settings. Refuse an unknown index."""
        from difflib import get_close_matches

        markets = {name: market for market in self.markets() for name in market.indices}
        if index_id not in markets:
            near = get_close_matches(index_id, markets, n=1)
            hint = f"Did you mean {near[0]}?" if near else "`hubmark indices` lists them."
            raise Refusal(f"There is no index {index_id!r}. {hint}")
        return markets[index_id]

    def ledger(self, market: str) -> "Ledger":
        from assets.ledger.database import Ledger

        def zone_of(recipe: str | None) -> str:
            from assets.workspace.catalogue import rebuild_market

            if recipe:
                return rebuild_market(recipe).timezone
            # A market that has left the settings, and never published, has no zone on record.
            return self.market(market).timezone if market in self.settings.market_names else "UTC"

        return Ledger(self.path, market, zone_of)

    def ledgers(self) -> list["Ledger"]:
        from assets.ledger.database import markets_in

        return [self.ledger(market) for market in markets_in(self.path)]

    @property
    def policy(self) -> "Policy":
        """Return the settings for warnings and review, which decide whether a run holds a value."""
        from assets.publishing.request import Policy
        from assets.workspace.catalogue import rebuild_market

        return Policy(self.settings.warnings, self.settings.review, rebuild_market)

    def plan_run(
        self,
        market: "Market",
        request: "Request",
        run_id: str | None = None,
        dry_run: bool = False,
        may_publish: bool = True,
    ) -> "Run":
        """Plan a run for this request.

        A `run` request that names no proposal first finishes the restatements that are no longer held. It does not if
        `may_publish` is false, as for a run that only builds working tables.
        """
        from assets.publishing.run import Run, finish_restatements

        self.require_data(market)
        ledger, earlier = self.ledger(market.name), []
        if may_publish and request.action == "run" and request.proposal is None:
            earlier = list(finish_restatements(ledger, market, self.policy, run_id, dry_run))
        return Run(ledger, market, request, self.policy, run_id, earlier=earlier)

    def snapshot(self, market: "Market") -> "Snapshot":
        """Take a snapshot of the market's ledger. Refuse if nothing has been loaded into the market."""
        from assets.ledger.snapshot import Snapshot

        self.require_data(market)
        return Snapshot.take(self.ledger(market.name), market)

    def require_data(self, market: "Market") -> None:
        if not self.ledger(market.name).exists():
            raise Refusal(
                f"Nothing is loaded into {market.name} in {self.path}. Start with `hubmark load {market.name} FILE`."
            )

    def require_folder(self) -> None:
        if not self.path.is_dir():
            raise Refusal(f"There is no workspace {self.path}. Check --home, or {HOME_VARIABLE}.")

    def new_workspace_notice(self) -> list[str]:
        """Return a notice if the folder has no ledger and no settings, because its name may be mistyped."""
        return [] if self.ledgers() or self.settings_file.exists() else [f"This is a new workspace: {self.path}"]

    def request_for_due_dates(self, market: "Market") -> "Request | None":
        """Make the request for every date that is waiting, however many runs were missed."""
        from assets.core.days import spanning
        from assets.ledger.values import findings
        from assets.publishing import proposals
        from assets.publishing.request import Request

        if not (ledger := self.ledger(market.name)).exists():
            return None
        # A held value needs a run even where its date does not wait, because its warnings may have been cleared.
        with ledger.reading():
            waiting, held = findings.waiting_dates(market, self.snapshot(market)), proposals.held(ledger)
        span = spanning([*waiting, *held.filter(~proposals.RESTATES)["date"].unique()]) or spanning(
            held["date"].tail(1)
        )
        return Request("run", span) if span else None


@lru_cache(maxsize=16)
def _with_first_partition(market: "Market", month: date) -> "Market":
    return replace(market, first_partition=month)

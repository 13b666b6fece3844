"""This module calculates a published batch again, from the inputs, settings and holidays that it used."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

from assets.core.days import Span
from assets.engine.calculation import Calculation, InMemoryTables
from assets.engine.market import Market
from assets.ledger.database import Ledger
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.frames import fetch_all, fetch_last_recipe

Batch = dict[str, Any]


@dataclass
class Replay:
    """A replay holds a market's batches and recipes, and can calculate any of the batches again."""

    snapshot: Snapshot
    rebuild: Callable[[str], Market]
    """This function returns the market that a recipe describes."""
    batches: dict[int, Batch] = field(init=False)
    recipes: dict[str, str] = field(init=False)
    _markets: dict[str, Market] = field(default_factory=dict)

    def __post_init__(self) -> None:
        with self.snapshot.ledger.reading() as connection:
            self.batches = {
                row["batch_id"]: row for row in fetch_all(connection, "batches").sort("batch_id").to_dicts()
            }
            self.recipes = dict(fetch_all(connection, "recipes").rows())

    def market(self, batch: Batch) -> Market:
        """Return the market with the settings and holidays that the batch was published with."""
        sha256 = batch["recipe_sha256"]
        if sha256 not in self._markets:
            self._markets[sha256] = self.rebuild(self.recipes[sha256])
        return self._markets[sha256]

    def snapshot_after(self, batch: Batch) -> Snapshot:
        """Return the record as it was just after the batch was published.

        The values of a batch can be built on each other, so a replay must see all of them as published.
        """
        then = self.snapshot.as_of(batch["load_id"], batch["first_seq"] + len(batch["refs"]) - 1)
        return replace(then, market=self.market(batch), taken_at=batch["published_at"])

    def calculate(self, batch: Batch, span: Span, series: Collection[str]) -> tuple[Calculation, InMemoryTables]:
        """Calculate `series` over `span` as at the time of the batch. Return the calculation and its tables."""
        then = self.snapshot_after(batch)
        calculation = Calculation.plan(self.market(batch), then.record, span, only=series)
        return calculation, calculation.in_memory(then)


def last_recipe(ledger: Ledger) -> str | None:
    """Return the recipe of the latest batch, or None if nothing is published."""
    with ledger.reading() as connection:
        recipe = fetch_last_recipe(connection)
    return str(recipe) if recipe else None

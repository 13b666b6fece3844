"""Working a published batch out again, from the inputs, settings and holidays of its time."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from assets.core.calculation import Calculation, Scratch
from assets.core.days import Span
from assets.core.market import Market
from assets.ledger.database import Ledger
from assets.ledger.frames import fetch_all
from assets.ledger.queries import plain
from assets.ledger.snapshot import Snapshot

Batch = dict[str, Any]


@dataclass
class Replay:
    snapshot: Snapshot
    rebuild: Callable[[str], Market]
    """Gives the market that a recipe describes."""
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
        sha256 = batch["recipe_sha256"]
        if sha256 not in self._markets:
            self._markets[sha256] = self.rebuild(self.recipes[sha256])
        return self._markets[sha256]

    def as_after(self, batch: Batch) -> Snapshot:
        """A batch's values were built on each other, so a replay sees them all as published."""
        return self.snapshot.as_of(batch["load_id"], batch["first_seq"] + len(batch["refs"]) - 1)

    def calculate(self, batch: Batch, span: Span, series: Collection[str]) -> tuple[Calculation, Scratch]:
        then = self.as_after(batch)
        calculation = Calculation.plan(self.market(batch), then.record, span, only=series)
        return calculation, calculation.in_memory(then)


def last_recipe(ledger: Ledger) -> str | None:
    with ledger.reading() as connection:
        [(recipe,)] = connection.execute(plain("ledger/last_recipe")).fetchall()
    return str(recipe) if recipe else None

"""What gets published, and the shape of a value on its way there."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from assets.core.tables import Column, Role, Table, Type

REF_SEPARATOR = " | "
DATED = ("date", "date")
RETRACTED = "retracted"
"""The `basis` of a withdrawal that follows a retraction. The value is then as if never published."""
TAKEN_BACK = pl.col("basis").eq_missing(RETRACTED)

# Rules give these beside the figures of any journal.
PENDING_COLUMNS = (
    Column("window_start", Type.DATE, "The first day whose inputs the value needs"),
    Column("withheld", Type.TEXT, "Why the value cannot be published", nullable=True),
)
SOURCES = Column("sources", Type.TEXTS, "The values that this one is built on", nullable=True)
REVISION_COLUMNS = (
    Column("status", Type.TEXT, "final or withdrawn"),
    Column("revision", Type.COUNT, "1, and one more for each restatement"),
    Column("published_at", Type.TIME, "When the revision was made, in UTC"),
    Column("batch_id", Type.COUNT, "The batch, which records the inputs, settings and user"),
    Column("seq", Type.COUNT, "The revision's place in the hash chain"),
    Column("hash", Type.TEXT, "SHA-256 of the revision, its batch and the hash before it"),
    Column("first_day_needed", Type.DATE, "The first day whose inputs the value needed", nullable=True),
)


@dataclass(frozen=True, eq=False)
class Journal:
    """An append-only table of revisions, with a view of the latest of each."""

    history: str
    asset: str
    description: str
    columns: tuple[Column, ...]
    """What a revision records of a value. Among them are `index`, `date`, `basis`, `places` and `sources`."""
    key: tuple[str, ...]
    figures: tuple[str, ...]
    """A revision is due when one of these differs. `impact` reports the first."""
    period: str
    name: pl.Expr
    """How messages name a row, beside its date."""
    together: tuple[str, ...]
    """Rows alike in these columns are published as one. To add to them later takes a restatement."""

    @property
    def ref(self) -> pl.Expr:
        """The key as text, which is how `sources` names a value."""
        return pl.concat_str(self.key, separator=REF_SEPARATOR).alias("ref")

    @cached_property
    def table(self) -> Table:
        return Table(self.asset, self.description, (*self.columns, *REVISION_COLUMNS), DATED, self.key)

    @cached_property
    def schema(self) -> pl.Schema:
        """Of values that a rule has worked out or withheld."""
        return self.pending(self.asset, self.description).schema

    def pending(self, name: str, description: str) -> Table:
        """A table of values that a rule has worked out or withheld."""
        return Table(name, description, (*self.columns, *PENDING_COLUMNS), DATED, self.key, role=Role.VALUES)


INDICES = Journal(
    "publications",
    "published_indices",
    "The latest revision of every published value. `publications` keeps them all.",
    (
        Column("index", Type.TEXT, "The index's id"),
        Column("date", Type.DATE, "The day at whose close the value is calculated"),
        Column("period_start", Type.DATE, "The first delivery day priced"),
        Column("period_end", Type.DATE, "The last delivery day priced"),
        Column("value", Type.TOTAL, "The price", nullable=True, made_from=("notional", "volume", "price", "quantity")),
        Column("unit", Type.TEXT, "The price's unit"),
        Column("volume", Type.TOTAL, "The sum of the counted trades' weights", nullable=True, made_from=("quantity",)),
        Column("trades", Type.COUNT, "How many trades count", nullable=True, made_from=("opening_trades", "trade_id")),
        Column("high", Type.AMOUNT, "The highest counted price", nullable=True, made_from=("price",)),
        Column("low", Type.AMOUNT, "The lowest counted price", nullable=True, made_from=("price",)),
        Column("basis", Type.TEXT, "Which rule gave the value", nullable=True),
        Column("publish_on", Type.DATE, "The day from which the site and feeds may carry it"),
        Column("methodology", Type.TEXT, "The version of the rule"),
        Column("places", Type.COUNT, "The index's decimal places"),
        SOURCES,
    ),
    key=("index", "date", "period_start"),
    figures=("value", "volume", "trades", "high", "low", "basis", "period_end", "unit"),
    period="period_start",
    name=pl.col("index"),
    together=("index", "date", "period_start"),
)


def of_value_before(column: str) -> pl.Expr:
    """Take a cell from the index's value just before, among values that are sorted by their key.

    Where a date prices two delivery periods, that is the last value for the same period, if there is one.
    """
    earlier = pl.col(column).shift()
    return pl.coalesce(earlier.over("index", "period_start", "period_end"), earlier.over("index"))

"""This module declares the tables of published values, and the columns that a value has before publication."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from assets.core.tables import Column, Role, Table, Type

REF_SEPARATOR = " | "
DATED = ("date", "date")
RETRACTED = "retracted"
"""The `basis` of a withdrawal that follows a retraction. The value is then treated as never published."""
WITHDRAWN_BY_RETRACTION = pl.col("basis").eq_missing(RETRACTED)
"""This expression selects the revisions that withdrew a value because of a retraction."""

# A rule returns these columns as well as the columns of its journal.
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
    """A journal is an append-only table of revisions, with a view of each value's latest revision."""

    history: str
    """The name of the table that keeps every revision."""
    asset: str
    """The name of the view of the latest revisions, which is also the name of its Dagster asset."""
    description: str
    columns: tuple[Column, ...]
    """The columns that a revision records. They include `index`, `date`, `basis`, `places` and `sources`."""
    key: tuple[str, ...]
    figures: tuple[str, ...]
    """A value needs a new revision when one of these columns differs. `impact` reports the first of them."""
    period: str
    """The column that has the first delivery day of a row."""
    name: pl.Expr
    """The expression for the name that messages give to a row, beside its date."""
    together: tuple[str, ...]
    """Rows that are equal in these columns are published together. Only a restatement can add to them later."""
    digested: tuple[str, ...]
    """A held value is known by the digest of these columns. Never change them, or a waiting proposal is refused."""
    has_prices: bool = False
    """This is true if each row is the next price of a series, so that the checks on prices apply to it."""
    built_on: pl.Expr = field(default_factory=lambda: pl.col("sources"))
    """The expression for the refs of the values that a row depends on."""

    @property
    def ref(self) -> pl.Expr:
        """Write a value's key as text, called its ref. The column `sources` names values in this form."""
        return pl.concat_str(self.key, separator=REF_SEPARATOR).alias("ref")

    @cached_property
    def table(self) -> Table:
        return Table(self.asset, self.description, (*self.columns, *REVISION_COLUMNS), DATED, self.key)

    @cached_property
    def schema(self) -> pl.Schema:
        """Return the schema of values that a rule has calculated or withheld."""
        return self.pending(self.asset, self.description).schema

    def pending(self, name: str, description: str) -> Table:
        """Declare a table of values that a rule has calculated or withheld."""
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
        # The basis "trades" means that a value is calculated from its own inputs, even if they are prices or values.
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
    digested=(
        *("index", "date", "period_start", "period_end", "value", "unit", "volume", "trades", "high", "low", "basis"),
        *("publish_on", "methodology", "places", "sources", "status"),
    ),
    has_prices=True,
    # A determined value depends on nothing, although an override keeps the sources of the value that it replaced.
    built_on=pl.when(pl.col("basis").ne_missing("determined")).then("sources"),
)


def of_value_before(column: str) -> pl.Expr:
    """Take a cell from the index's value just before, among values that are sorted by their key.

    Where a date prices two delivery periods, that is the last value for the same period, if there is one.
    """
    earlier = pl.col(column).shift()
    return pl.coalesce(earlier.over("index", "period_start", "period_end"), earlier.over("index"))

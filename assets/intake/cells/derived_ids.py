"""This module derives ids for the rows of a file that has none.

The record stores these ids, and a later file must produce the same ones. So the inputs to an id, and the way that they
are combined, must never change.
"""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

import polars as pl

from assets.core.exact import millionths
from assets.core.reading import scan_part, write_part
from assets.core.spelling import fold_spacing
from assets.core.tables import Kind, utc_column_of

ID_COLUMNS = {"trades": "trade_id", "orders": "order_id"}
PART_OF_DAY = ("part_from", "part_until")
"""These columns hold the instants at which delivery starts and stops, if it covers only part of a day."""
_CONTENT = (
    *("traded_at_utc", "opened_at_utc", "product", "location", "delivery_start", "delivery_end", *PART_OF_DAY),
    *("side", "quantity", "price", "buyer", "seller", "venue", "anonymous", "all_or_none", "flags"),
)
_AMENDABLE_COLUMNS = ("status", utc_column_of("closed_at"))
"""These columns can change after a row is first reported.

They are not part of the id, so that a later file amends the row and does not add a second one.
"""
_HEX_DIGITS = 16


def with_ids(kind: Kind, fields: pl.DataFrame) -> pl.DataFrame:
    """Add an id to each row, made of its day in UTC and a digest of its content.

    Rows with the same content share an id until `number_shared_ids` numbers them.
    """
    written = (pl.concat_str(pl.lit(f"{name}="), _as_text(fields[name])) for name in _CONTENT if name in fields.columns)
    contents = fields.select(pl.concat_str(written, separator="\x1f", ignore_nulls=True)).to_series()
    digests = pl.Series([sha256(text.encode()).hexdigest()[:_HEX_DIGITS] for text in contents], dtype=pl.String)
    day = pl.col(utc_column_of(kind.dated_by[0])).dt.to_string("%Y%m%d-").fill_null("")
    return fields.with_columns((day + digests).alias(ID_COLUMNS[kind.name]))


def number_shared_ids(kind: Kind, parts: Sequence[Path]) -> None:
    """Make shared ids unique, by adding `-2` to the second row with an id, `-3` to the third, and so on.

    Trades whose status is ok are numbered first, whatever their order in the file.
    """
    key, fate = ID_COLUMNS[kind.name], [name for name in _AMENDABLE_COLUMNS if name in kind.file.names]
    rows = pl.concat(scan_part(part).select(key, "line", *fate) for part in parts)
    stands = [pl.col(name).cast(pl.String).ne_missing("ok") for name in fate]
    later = (
        rows.filter(pl.col(key).is_duplicated())
        .sort(*stands, *fate, "line", nulls_last=True)
        .select("line", number=pl.int_range(1, pl.len() + 1).over(key))
        .filter(pl.col("number") > 1)
        .collect()
    )
    if later.is_empty():
        return
    for part in parts:
        numbered = scan_part(part).collect().join(later, on="line", how="left", maintain_order="left")
        ids = pl.concat_str(key, "number", separator="-", ignore_nulls=True)
        write_part(numbered.with_columns(ids).drop("number"), part)


def _as_text(values: pl.Series) -> pl.Expr:
    """Write a column as text for the digest, in forms that do not depend on a library's formatting.

    A blank cell gives null, so it has the same effect as a column that the file lacks.
    """
    column = pl.col(values.name)
    if values.name in ("product", "location"):
        # Their spelling follows the indices in the settings, which may change.
        return column.replace({text: fold_spacing(text) for text in values.unique().drop_nulls()})
    if values.name == "venue":
        return pl.when(column != "screen").then(column)
    if values.dtype.is_decimal():
        return millionths(column).cast(pl.String)
    return column if values.dtype == pl.String else column.cast(pl.Int64).cast(pl.String)

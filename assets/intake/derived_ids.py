"""Ids for a file that has none.

The record keeps them, and a later file must give the same. So what goes into an id, and how, must never change.
"""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

import polars as pl

from assets.core.exact import millionths
from assets.core.tables import Kind, instant_of
from assets.intake.parts import scan_part, write_part
from assets.intake.words import spaceless

ID_COLUMNS = {"trades": "trade_id", "orders": "order_id"}
PART_OF_DAY = ("part_from", "part_until")
"""The instants of a delivery that is only part of a day."""
_CONTENT = (
    *("traded_at_utc", "opened_at_utc", "product", "location", "delivery_start", "delivery_end", *PART_OF_DAY),
    *("side", "quantity", "price", "buyer", "seller", "venue", "anonymous", "all_or_none", "flags"),
)
_FATE = ("status", instant_of("closed_at"))
"""What becomes of a row later. It is no part of the id, so that a later file amends the row."""
_HEX_DIGITS = 16


def with_ids(kind: Kind, fields: pl.DataFrame) -> pl.DataFrame:
    """The day in UTC and a digest of the content. Like rows share one until they are numbered."""
    written = (pl.concat_str(pl.lit(f"{name}="), _as_text(fields[name])) for name in _CONTENT if name in fields.columns)
    contents = fields.select(pl.concat_str(written, separator="\x1f", ignore_nulls=True)).to_series()
    digests = pl.Series([sha256(text.encode()).hexdigest()[:_HEX_DIGITS] for text in contents], dtype=pl.String)
    day = pl.col(instant_of(kind.dated_by[0])).dt.to_string("%Y%m%d-").fill_null("")
    return fields.with_columns((day + digests).alias(ID_COLUMNS[kind.name]))


def number_like_rows(kind: Kind, parts: Sequence[Path]) -> None:
    """The second of like rows gets `-2`. Those that stand come first, whatever the order of the file."""
    key, fate = ID_COLUMNS[kind.name], [name for name in _FATE if name in kind.file.names]
    rows = pl.concat(scan_part(part).select(key, "line", *fate) for part in parts)
    stands = [pl.col(name).cast(pl.String).ne_missing("ok") for name in fate]
    later = (
        rows.filter(pl.col(key).is_duplicated())
        .sort(*stands, *fate, "line", nulls_last=True)
        .select("line", number=pl.int_range(1, pl.len() + 1).over(key))
        .filter(pl.col("number") > 1)
        .collect()
    )
    for part in parts if later.height else ():
        numbered = scan_part(part).collect().join(later, on="line", how="left", maintain_order="left")
        ids = pl.concat_str(key, "number", separator="-", ignore_nulls=True)
        write_part(numbered.with_columns(ids).drop("number"), part)


def _as_text(values: pl.Series) -> pl.Expr:
    """In forms that no library chooses. A blank gives null, as a column that the file lacks does."""
    column = pl.col(values.name)
    if values.name in ("product", "location"):
        # Their spelling follows the indices in the settings, which may change.
        return column.replace({text: spaceless(text) for text in values.unique().drop_nulls()})
    if values.name == "venue":
        return pl.when(column != "screen").then(column)
    if values.dtype.is_decimal():
        return millionths(column).cast(pl.String)
    return column if values.dtype == pl.String else column.cast(pl.Int64).cast(pl.String)

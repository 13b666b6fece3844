"""This module calculates the digest of a load's stored rows: a SHA-256 over all of them, in a fixed order.

The way in which it is calculated is part of the database format.
"""

import hashlib
import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any, NamedTuple, cast

import polars as pl

from assets.core.tables import Kind
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.frames import fetch
from assets.ledger.storage.queries import render_query

NO_ROWS = hashlib.sha256().hexdigest()
"""This is the digest of a load that stored no rows."""
_ROWS_AT_ONCE = 500_000
# A load's digest covers these columns, in this order. In each pair, the first names come before the columns that say
# where a row came from, and the others come after them. Never change a pair, or every earlier load will fail `verify`.
# If a later format adds a column, list it separately, and digest it only for the loads of that `format` or a later one.
_COLUMNS = {
    "trades": (
        "trade_id traded_at product location delivery_start delivery_end quantity price buyer seller venue anonymous "
        "status flags",
        "traded_at_utc",
    ),
    "rulings": ("action from to trade_id index value notified_on reason", "period participant drift_digest"),
    "certificates": ("certificate_id participant received_at delivery_day quantity", "received_at_utc"),
    "pipeline": ("day point physical large_station imbalance scheduled", ""),
    "outages": ("started_at ended_at", "started_at_utc ended_at_utc"),
    "orders": (
        "order_id product location delivery_start delivery_end side price quantity opened_at closed_at all_or_none "
        "venue",
        "opened_at_utc closed_at_utc",
    ),
    "quotes": (
        "product delivery_start delivery_end started_at ended_at bid bid_quantity offer offer_quantity",
        "started_at_utc ended_at_utc",
    ),
    "rates": ("day usd_cad source", ""),
    "nos": ("delivery_month nos_date", ""),
    "prices": ("series day price", ""),
    "interval_prices": ("series starts_at minutes price volume", "starts_at_utc"),
    "clearances": ("warning cleared_by check subject date text reason needs_second_person", ""),
}


def digested_columns(kind: Kind) -> dict[str, list[str]]:
    """List the columns that a load's digest covers, for the kind's table of versions and its table of repeats."""
    first, last = (names.split() for names in _COLUMNS[kind.name])
    return {
        kind.history: [
            *first,
            "first_day",
            "last_day",
            "version",
            "load_id",
            "line",
            *last,
            "removed",
            "source_load_id",
        ],
        kind.repeats: [*first, "load_id", "line", *last],
    }


class _Block(NamedTuple):
    """A block is a range of lines of one load, with the number of rows in that range."""

    load_id: int
    first_line: int
    last_line: int
    rows: int


def rows_digests(connection: Connection, kind: Kind, first_load_id: int = 0) -> dict[int, str]:
    """Return the digest of each load's rows of one kind, by load id, from `first_load_id` on.

    A digest covers the load's new versions and then its repeated rows. Each group is sorted by line and key, and is
    written as text by `_write`.
    """
    digests: defaultdict[int, Any] = defaultdict(hashlib.sha256)
    for name, columns in digested_columns(kind).items():
        counted = connection.execute(
            render_query("count_blocks", name=name), {"load_id": first_load_id, "lines": _ROWS_AT_ONCE}
        ).fetchall()
        blocks = []
        for load_id, first_line, last_line, rows, numbered in counted:
            if load_id is None or numbered < rows:  # hubmark writes no such row, so no stored digest can match.
                digests[load_id or 0].update(b"unnumbered")
            else:
                blocks.append(_Block(load_id, first_line, last_line, rows))
        for bounds in _reads(blocks):
            stored = fetch(connection, render_query("read_blocks", name=name, columns=columns), **bounds)
            stored, offset = _as_whole_numbers(_in_order(kind, stored)), 0
            for rows, load_id in stored["load_id"].rle().struct.unnest().iter_rows():
                _write(stored.slice(offset, rows), digests[load_id])
                offset += rows
    return {load_id: digest.hexdigest() for load_id, digest in digests.items()}


class RunningDigest:
    """This calculates a load's digest from its versions as they are stored, so that they need not be read back.

    The result is that of `rows_digests`, if the load stores no other versions and repeats no rows.
    """

    def __init__(self) -> None:
        self._digest, self._last_line = hashlib.sha256(), 0
        self._is_in_order = True

    def add(self, kind: Kind, versions: pl.DataFrame) -> None:
        """Add some rows of the kind's table of versions."""
        if len(rows := _in_order(kind, versions.select(digested_columns(kind)[kind.history]))):
            self._is_in_order &= rows["line"][0] > self._last_line
            self._last_line = rows["line"][-1]
            _write(_as_whole_numbers(rows), self._digest)

    def result(self) -> str | None:
        """Return the digest, or None if the rows were not added in the order of their lines."""
        return self._digest.hexdigest() if self._is_in_order else None


def _in_order(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """Sort rows by load, line and key. Most are in that order already."""
    is_sorted = rows["load_id"].min() == rows["load_id"].max() and (rows["line"].diff() > 0).all()
    return rows if is_sorted else rows.sort("load_id", "line", *kind.key)


def _reads(blocks: list[_Block]) -> Iterator[dict[str, int]]:
    """Yield the bounds of each query. Small loads are read together, and a large load one block at a time."""
    split = {first.load_id for first, second in pairwise(blocks) if first.load_id == second.load_id}
    groups: list[list[_Block]] = []
    rows_in_group = 0
    for block in blocks:
        if not groups or block.load_id in split or groups[-1][-1].load_id in split or rows_in_group > _ROWS_AT_ONCE:
            groups.append([])
            rows_in_group = 0
        groups[-1].append(block)
        rows_in_group += block.rows
    for group in groups:
        yield {
            "first_load_id": group[0].load_id,
            "last_load_id": group[-1].load_id,
            "first_line": min(block.first_line for block in group),
            "last_line": max(block.last_line for block in group),
        }


def _as_whole_numbers(rows: pl.DataFrame) -> pl.DataFrame:
    """Convert each column that is not text to whole numbers, such as days, microseconds or millionths.

    The digest then does not depend on how a library formats a date.
    """
    return rows.with_columns(pl.exclude(pl.String).to_physical().cast(pl.Int64))


class _Digesting(io.RawIOBase):
    """This is a file that adds everything written to it to a digest, and stores nothing.

    The text can therefore be hashed while more of it is being produced.
    """

    def __init__(self, digest: Any) -> None:
        self._digest = digest

    def write(self, data: Any) -> int:
        self._digest.update(data)
        return len(data)


def _write(rows: pl.DataFrame, digest: Any) -> None:
    """Add rows to the digest as CSV, with all text in quotes and an empty field for a null.

    The rows must come from `_as_whole_numbers`.
    """
    rows.write_csv(cast(IO[bytes], _Digesting(digest)), include_header=False, quote_style="non_numeric", null_value="")

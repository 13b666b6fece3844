"""This module checks the input rows that format 1 stored."""

from assets.core.tables import Kind
from assets.ledger.storage.connections import Connection
from assets.ledger.storage.digests import digested_columns
from assets.ledger.storage.queries import render_query


def format_1_digests(connection: Connection, kind: Kind, last_load_id: int) -> dict[int, str]:
    """Return the weaker digest that format 1 stored for each load, by load id, up to `last_load_id`."""
    names = digested_columns(kind)[kind.history]
    query = render_query("digest_format_1", kind=kind, names=names[: names.index("line") + 1])
    return dict(connection.execute(query, {"load_id": last_load_id}).fetchall())

"""Declares an asset for each index, and makes the events from which Dagster's UI plots its values.

These assets have no step of their own, because one decision publishes all the indices of a market. The step that
publishes them reports their events.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dagster as dg
import polars as pl

from assets.core.figures import trimmed
from assets.core.text import cell_text
from assets.engine.journals import INDICES
from assets.engine.market import Market, Row
from assets.ledger.database import Ledger
from assets.ledger.storage.frames import fetch
from pipelines import metadata, partitions

_CHANGED_MONTHS = """
SELECT "index", date_trunc('month', date)::DATE AS month, bool_or(status = 'final') AS has_gained,
    max(date) AS last_changed, max(seq) AS seq
FROM publications WHERE seq > $seq AND batch_id IN (SELECT batch_id FROM batches WHERE run_id = $run_id)
GROUP BY ALL ORDER BY month, "index"
"""
_LAST_VALUES_OF_MONTHS = """
SELECT "index", date_trunc('month', date)::DATE AS month, date, value, places, unit, revision
FROM published_indices WHERE status = 'final' AND date >= $since
QUALIFY row_number() OVER (PARTITION BY "index", month ORDER BY date DESC, period_start DESC) = 1
ORDER BY date
"""


def index_specs(market: Market, owners: Sequence[str]) -> list[dg.AssetSpec]:
    months = partitions.monthly(market)
    return [
        dg.AssetSpec(
            metadata.index_key(market, index.id),
            deps=[metadata.asset_key(market, table) for table in (market.step_of(index.id).table, INDICES.table)],
            description=f"{metadata.plain_markdown(index.title)}, in {metadata.plain_markdown(index.unit)}.\n\n"
            f"{metadata.plain_markdown(index.summary)}",
            group_name=f"{market.identifier}_indices",
            owners=owners,
            partitions_def=months,
            metadata={"method": index.method, "published by the job": metadata.job_name(market)},
        )
        for index in market.indices.values()
    ]


@dataclass
class IndexEvents:
    """Makes the events for the values that one Dagster run has published, and makes each event only once."""

    _reported_seq: int = 0

    def new(
        self, ledger: Ledger, market: Market, run_id: str
    ) -> Iterator[dg.AssetMaterialization | dg.AssetObservation]:
        """Yield an event for each index and month that gained a value, with that month's last value.

        A month whose last value is withdrawn gains the one before as its last. If none is left, an observation says so.
        The values are read from the ledger, so a restatement that the run finished is included.
        """
        with ledger.reading() as connection:
            changed = fetch(connection, _CHANGED_MONTHS, seq=self._reported_seq, run_id=run_id)
            if changed.is_empty():
                return
            last_values = fetch(connection, _LAST_VALUES_OF_MONTHS, since=changed["month"][0])
        self._reported_seq = max(changed["seq"])
        latest = {row["index"]: row for row in last_values.iter_rows(named=True)}
        has_partition = pl.col("index").is_in(list(market.indices)) & (pl.col("month") >= market.first_partition)
        months = changed.filter(has_partition).join(last_values, ["index", "month"], "left", maintain_order="left")
        for row in months.iter_rows(named=True):
            key, month = metadata.index_key(market, row["index"]), str(row["month"])
            if row["date"] is None:
                yield dg.AssetObservation(key, "Every value of this month is withdrawn.", partition=month)
            elif row["has_gained"] or row["last_changed"] >= row["date"]:
                yield dg.AssetMaterialization(key, _in_words(row), _facts(row, latest[row["index"]]), month)


def _facts(last: Row, latest: Row) -> dict[str, Any]:
    """Describe a month's `last` value, and the index's `latest` value of any month.

    Dagster plots only floats. `exact value` is the published figure.
    """
    return {
        "value": float(last["value"]),
        "exact value": _exact(last),
        "date": str(last["date"]),
        "unit": last["unit"],
        "revision": last["revision"],
        "latest of any month": _in_words(latest),
    }


def _exact(row: Row) -> str:
    return cell_text(trimmed(row["value"], row["places"]))


def _in_words(row: Row) -> str:
    return f"{_exact(row)} {row['unit']} on {row['date']}"

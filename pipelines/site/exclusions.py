"""Counts the trades that a ruling kept out of each published value."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields

import polars as pl

from assets.checks.input_set import InputSet, input_sets
from assets.core.days import DAY, Span, spanning
from assets.core.inputs import RECORDED_KINDS, RULINGS, TRADES
from assets.core.tables import Table
from assets.engine.journals import INDICES
from assets.engine.market import Market
from assets.ledger.snapshot import RETRACTION, Snapshot
from assets.ledger.storage.frames import fetch
from assets.workspace.catalogue import rebuild_market

_EVER_EXCLUDED = """
SELECT trade_id AS input, traded_at::DATE AS day, first_day, last_day, load_id
FROM loaded_trades WHERE trade_id IN (SELECT trade_id FROM loaded_rulings WHERE action = 'exclude')
"""
_COUNTS = pl.Schema({"seq": pl.Int64, "excluded": pl.Int64})
_BATCHES = "SELECT batch_id, load_id AS last_load_id, recipe_sha256 FROM batches"


class _WithoutExclusions(Snapshot):
    """A view of the record in which no trade was ever excluded."""

    def read(self, table: Table, span: Span) -> pl.DataFrame:
        rows = super().read(table, span)
        return rows.filter(pl.col("action") != "exclude") if table.name == RULINGS.asset else rows


def count_excluded(snapshot: Snapshot, market: Market) -> pl.DataFrame:
    """Give each revision, by `seq`, the number of trades that it would count if no ruling had excluded them.

    The number is as it was when the revision was published. A value that is built on other values, such as a monthly
    mean, has the excluded trades of those values. The number is null for an index that uses no trades.
    """
    revisions = snapshot.histories[INDICES].with_columns(INDICES.ref)
    trades: defaultdict[int, set[str]] = defaultdict(set)
    for seq, trade_id in _excluded_pairs(snapshot, market, revisions):
        trades[seq].add(trade_id)
    built = [one.id for step in market.steps if TRADES not in step.counts for one in step.series]
    # A value can be in the chain before a source of the same batch, so a batch goes in the order of the steps.
    place = {name: place for place, name in enumerate(market.series)}
    in_order = revisions.sort("batch_id", pl.col("index").replace_strict(place, default=0), "seq")
    of_value: dict[str, set[str]] = {}
    for seq, ref, sources in in_order.select(
        "seq", "ref", pl.when(pl.col("index").is_in(built)).then("sources")
    ).rows():
        of_value[ref] = trades[seq] = trades[seq].union(*(of_value.get(source, ()) for source in sources or ()))
    traded = [name for name, index in market.indices.items() if index.commodity]
    counts = pl.DataFrame({"seq": list(trades), "excluded": list(map(len, trades.values()))}, _COUNTS)
    return counts.join(revisions.filter(pl.col("index").is_in(traded)), on="seq", how="semi")


def _excluded_pairs(snapshot: Snapshot, market: Market, revisions: pl.DataFrame) -> Iterator[tuple[int, str]]:
    """Yield the `seq` of each revision with the id of each trade that an exclusion kept out of it."""
    with snapshot.ledger.reading() as connection:
        versions, batches = fetch(connection, _EVER_EXCLUDED), fetch(connection, _BATCHES)
        recipes = dict(fetch(connection, "SELECT recipe_sha256, recipe FROM recipes").rows())
    # Revisions are asked about together if nothing that concerns an excluded trade was loaded between them.
    kinds = [RETRACTION, *(name for name, kind in RECORDED_KINDS.items() if not kind.observed)]
    events = snapshot.loads.filter(pl.col("kind").is_in(kinds) | pl.col("load_id").is_in(versions["load_id"].implode()))
    events_before = pl.lit(events["load_id"]).search_sorted(pl.col("last_load_id"), side="right").alias("events")
    lookback = DAY * max(step.lookback_days for step in market.steps)
    # The question is which trades the window takes, also where the value was carried or determined for want of them.
    asked = revisions.join(batches, on="batch_id").with_columns(
        ref=pl.col("seq").cast(pl.String), basis=pl.lit("trades")
    )
    for (sha256, _), alike in asked.group_by("recipe_sha256", events_before):
        dates, then = spanning(alike["date"].unique()), snapshot.as_of(alike.select(pl.max("last_load_id")).item(), 0)
        named = versions.filter(
            pl.col("load_id") <= then.load_id,
            pl.col("first_day") <= dates.last + DAY,
            pl.col("last_day") >= dates.first - lookback,
        )
        if named.is_empty():
            continue
        unruled = _WithoutExclusions(**{field.name: getattr(then, field.name) for field in fields(then)})
        days = spanning(named["day"].unique())
        for _, inputs in input_sets(then, rebuild_market(recipes[sha256]), TRADES, days, named=named):
            would_count = InputSet(inputs.market, unruled, TRADES, inputs.rows).counted_by(alike).pairs()
            kept_out = would_count.join(inputs.counted_by(alike).pairs(), on=["ref", "input"], how="anti")
            yield from kept_out.select(pl.col("ref").cast(pl.Int64), "input").iter_rows()

"""This module follows `sources`, the column in which each value names the values that it is built on."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date

import polars as pl

from assets.core.days import spanning
from assets.engine.calculation import Calculation, Inputs, LedgerState
from assets.engine.journals import REF_SEPARATOR
from assets.engine.market import Market


def built_on(origins: Iterable[str], values: pl.DataFrame) -> dict[str, str]:
    """Find the values that depend on any of `origins`, directly or through other values.

    Return each one's origin, by ref. `values` need the columns `ref` and `sources`.
    """
    users: defaultdict[str, list[str]] = defaultdict(list)
    for ref, sources in values.select("ref", "sources").drop_nulls().iter_rows():
        for source in sources:
            users[source].append(ref)
    found: dict[str, str] = {}
    waiting = [(origin, origin) for origin in sorted(origins, reverse=True)]
    while waiting:
        source, origin = waiting.pop()
        for ref in users.pop(source, ()):
            if ref not in found:
                found[ref] = origin
                waiting.append((ref, origin))
    return found


def unpublished_sources(market: Market, record: LedgerState, inputs: Inputs, values: pl.DataFrame) -> pl.DataFrame:
    """Calculate the values that `values` are built on, directly or through others, and that are not published.

    `values` need `ref` and `sources`, and are not in the result. The result has `ref` and every journal's columns.
    """
    found = [journal.schema.to_frame().with_columns(journal.ref) for journal in market.journals]
    wanted = set(values["sources"].explode().drop_nulls()).difference(values["ref"])
    if not wanted:
        return pl.concat(found, how="diagonal")
    seen = set(values["ref"]).union(*(rows.select(journal.ref)["ref"] for journal, rows in record.published.items()))
    while wanted := wanted - seen:
        calculated = calculate_refs(market, record, inputs, wanted)
        sources = dict(calculated.select("ref", "sources").rows())
        # A chain is followed as far as this calculation reaches, which saves a calculation for each of its days.
        reached, waiting, wanted = set[str](), list(wanted), set()
        seen.update(waiting)
        while waiting:
            reached.add(ref := waiting.pop())
            for source in set(sources.get(ref) or ()) - seen:
                if source in sources:
                    seen.add(source)
                    waiting.append(source)
                else:
                    wanted.add(source)
        found.append(calculated.filter(pl.col("ref").is_in(list(reached))))
    return pl.concat(found, how="diagonal")


def calculate_refs(market: Market, record: LedgerState, inputs: Inputs, refs: Collection[str]) -> pl.DataFrame:
    """Calculate some values in memory. The result also has the other values that were needed on the way."""
    names, days = zip(*(ref.split(REF_SEPARATOR)[:2] for ref in refs), strict=True)
    calculation = Calculation.plan(market, record, spanning(map(date.fromisoformat, set(days))), set(names))
    frames = calculation.in_memory(inputs).frames
    tables = [
        frames.get(step.table.name, step.table.empty()).with_columns(step.journal.ref)
        for step in market.steps
        if step.series
    ]
    return pl.concat(tables, how="diagonal").filter(pl.col("withheld").is_null())

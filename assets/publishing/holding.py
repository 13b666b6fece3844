"""The rule that says which values are held. It is a pure function, and nothing else holds a value."""

from collections.abc import Collection
from graphlib import TopologicalSorter

import polars as pl

from assets.engine.sources import built_on
from assets.publishing.settings import Hold


def held_values(
    values: pl.DataFrame, covered: pl.DataFrame, held_elsewhere: Collection[str], hold: Hold, is_one_unit: bool
) -> pl.DataFrame:
    """Say which of the proposed values are held.

    Under `hold = "warnings"`, a value is held if, and only if, an open warning covers it or an input that it counts, or
    it is built on a held value. Values that are one unit, as a restatement's are, are all held if any one is.

    `values` has `ref`, `built_on` and `is_proposed`. A value that is not proposed is there because a proposed one is
    built on it. `covered` pairs each open `warning` with the `ref` of each value that it covers, directly or through an
    input. `held_elsewhere` has the refs of the values that earlier runs hold.

    Each row of the result has a `ref`, the `warnings` that hold it, and `origin`: a held value that it is built on.
    """
    direct = covered.group_by("ref", maintain_order=True).agg(warnings="warning")
    origins = built_on([*direct["ref"], *held_elsewhere], values.select("ref", sources="built_on"))
    proposed = (
        values.filter("is_proposed")
        .select("ref", origin=pl.col("ref").replace_strict(origins, default=None, return_dtype=pl.String))
        .join(_with_those_of_unproposed_sources(values, direct), on="ref", how="left", maintain_order="left")
    )
    is_doubtful = pl.col("warnings").is_not_null() | pl.col("origin").is_not_null()
    by_setting = {
        "never": pl.lit(False),
        "always": pl.lit(True),
        "warnings": is_doubtful.any() if is_one_unit else is_doubtful,
    }
    return proposed.filter(by_setting[hold]).with_columns(pl.col("warnings").fill_null([]))


def _with_those_of_unproposed_sources(values: pl.DataFrame, direct: pl.DataFrame) -> pl.DataFrame:
    """Pass the warnings of each value that is not proposed on to the values that are built on it.

    No list shows a value that is not proposed, so a person meets its warnings only through those values.
    """
    unproposed = set(values.filter(~pl.col("is_proposed"))["ref"])
    if not unproposed or direct.is_empty():
        return direct
    sources = {ref: unproposed.intersection(names or ()) for ref, names in values.select("ref", "built_on").rows()}
    warnings: dict[str, list[str]] = dict(direct.rows())
    for ref in TopologicalSorter(sources).static_order():
        if inherited := [warning for source in sorted(sources[ref]) for warning in warnings.get(source, ())]:
            warnings[ref] = list(dict.fromkeys([*warnings.get(ref, ()), *inherited]))
    return pl.DataFrame(list(warnings.items()), direct.schema, orient="row")

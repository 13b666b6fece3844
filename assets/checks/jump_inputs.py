"""Finds the inputs that each jump covers, and the values that count them."""

from collections.abc import Sequence

import polars as pl

from assets.checks.check import COVERED
from assets.checks.examination import Examination
from assets.checks.input_set import InputSet, counted_when_published, input_sets, merged, observed_days
from assets.engine.counting import Counted
from assets.engine.journals import INDICES

_LOADS = pl.Schema({"warning": pl.String, "load_id": pl.Int64})


def values_counting_new_inputs(
    exam: Examination, jumps: pl.DataFrame, covering: Sequence[tuple[str, str, str]], values: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Find the examined values that count an input which a jump covers. Also give each jump's `load_ids`.

    `covering` has a warning, a value that it covers, and the value before the jump. The jump covers the inputs that the
    first value counts and the second did not count. `values` has the covered values, as the rules give them.
    """
    pairs = pl.DataFrame(covering, dict.fromkeys(("warning", "ref", "before"), pl.String), orient="row")
    values = values.join(pairs, on="ref", how="semi")
    befores = pairs.select("warning", ref="before").unique().join(jumps.select("warning", "previous"), on="warning")
    covered, loads = [COVERED.to_frame()], [_LOADS.to_frame()]
    for kind in exam.market.kinds:
        if not (reach := exam.reach(kind, values)) or not (days := observed_days(exam.snapshot, kind, reach)):
            continue
        for _, inputs in input_sets(exam.snapshot, exam.market, kind, days, reach):
            of_jumps, of_befores, of_examined = _in_shared_groups(
                inputs,
                [inputs.counted_by(values), _counted_before(exam, inputs, befores), inputs.counted_by(exam.values)],
            )
            old = befores.join(of_befores, on="ref").select("warning", "group")
            new = pairs.join(of_jumps, on="ref").select("warning", "group", "load_id").unique()
            new = new.join(old, on=["warning", "group"], how="anti")
            covered.append(new.join(of_examined, on="group").select(COVERED.names()).unique())
            loads.append(new.select(_LOADS.names()).unique())
    return pl.concat(covered), pl.concat(loads).group_by("warning").agg(load_ids=pl.col("load_id").unique().sort())


def _counted_before(exam: Examination, inputs: InputSet, befores: pl.DataFrame) -> Counted:
    """Say what the value before each jump counted. A published one did not count an input that was loaded after it."""
    published = exam.snapshot.record.published[INDICES].with_columns(INDICES.ref)
    revisions = published.join(befores, left_on=["ref", "value"], right_on=["ref", "previous"], how="semi")
    unpublished = exam.series.join(befores, on="ref", how="semi").join(revisions, on="ref", how="anti")
    return merged([counted_when_published(exam, inputs, revisions), inputs.counted_by(unpublished)])


def _in_shared_groups(inputs: InputSet, answers: Sequence[Counted]) -> list[pl.DataFrame]:
    """Put the inputs into groups that every answer shares, so that answers are compared by group and not by input.

    Each answer becomes a frame of `ref`, `group`, and the `load_id` of the group's inputs.
    """
    numbered = pl.concat(
        answer.inputs.with_columns(number=pl.lit(number), part="group") for number, answer in enumerate(answers)
    )
    # Two inputs share a group if they came in the same load, and are in the same groups of every answer.
    shared = (
        numbered.group_by("input")
        .agg(membership=pl.struct("number", "part").hash().unique().sum())
        .join(inputs.rows.select("input", "load_id"), on="input")
        .select("input", "load_id", group=pl.struct("membership", "load_id").hash())
    )
    parts = numbered.drop("group").join(shared, on="input").select("number", "part", "group", "load_id").unique()
    return [
        answer.values.select("ref", part="group")
        .join(parts.filter(number=number), on="part")
        .select("ref", "group", "load_id")
        for number, answer in enumerate(answers)
    ]

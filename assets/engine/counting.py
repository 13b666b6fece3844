"""Which inputs each value counts.

Each method answers this question in one function, and `explain`, the checks and the holds all call that function. Ten
million trades can each count in a hundred values, so the answer does not list pairs of a value and an input. It puts
the inputs into groups, such that any value counts either all of a group or none of it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from assets.core.tables import Kind
from assets.engine.journals import REF_SEPARATOR

ONCE = pl.lit(1, pl.Int64)


class Counted(NamedTuple):
    """The inputs of one kind that some values count."""

    inputs: pl.DataFrame
    """This table has each `input`, written as `input_id` writes it, with its `group`."""
    values: pl.DataFrame
    """This table has a row for each value's `ref` and each `group` that the value counts.

    `times` says how many times the value counts a trade's daily quantity.
    """

    def pairs(self) -> pl.DataFrame:
        """List each `ref` with each `input` that it counts, and `times`. Use it only for a few values."""
        return self.values.join(self.inputs, on="group").drop("group")


def input_id(kind: Kind) -> pl.Expr:
    """Write the key of an input row as text. For a trade, that is the trade's id."""
    key = (
        pl.col(kind.key[0]).cast(pl.String) if len(kind.key) == 1 else pl.concat_str(kind.key, separator=REF_SEPARATOR)
    )
    return key.alias("input")


def count_by_group(inputs: pl.DataFrame, values: pl.DataFrame, by: Sequence[str], times: pl.Expr = ONCE) -> Counted:
    """Say that each value counts the inputs that have the same cells as it has in the columns `by`.

    `inputs` needs the column `input`, and `values` needs `ref`.
    """
    group = pl.struct(by).hash().alias("group")
    return Counted(inputs.select("input", group), values.select("ref", group, times=times))


def count_from_pairs(pairs: pl.DataFrame) -> Counted:
    """Make a `Counted` from a row for each `ref` and `input`. This suits values that count few inputs."""
    return count_by_group(pairs.unique("input"), pairs.unique(["ref", "input"]), ["input"])

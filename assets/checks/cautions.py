"""Passes on the remarks that a market's own rules make on new values, such as the supply hub's default price."""

import polars as pl

from assets.checks.check import Check
from assets.checks.examination import Examination
from assets.checks.on_values import FOUND, ValueCheck
from assets.engine.market import Caution

NAME = "cautions"


def _find(exam: Examination, values: pl.DataFrame) -> pl.DataFrame:
    cautions: list[Caution] = []
    for step in exam.market.steps:
        if step.cautions and len(own := values.filter(pl.col("index").is_in([one.id for one in step.series]))):
            cautions += step.cautions(own, exam.snapshot.read)
    rows = [(caution.sentence, caution.series, day) for caution in cautions for day in caution.dates]
    named = pl.DataFrame(rows, {"cause": pl.String, "index": pl.String, "date": pl.Date}, orient="row")
    return named.join(values, on=["index", "date"]).with_columns(subject="index").select(FOUND.names()).unique()


CHECK = Check(
    NAME,
    "The market's own rules have no remark on the new values.",
    ValueCheck(NAME, _find, describe=lambda rows: str(rows["cause"][0])).look,
    applies_to=lambda market, journal: any(step.cautions for step in market.steps_publishing_to(journal)),
)

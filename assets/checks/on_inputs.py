"""Raises, keeps and ends the warnings of a check on inputs.

A check looks at an input in the first run after its load, and again when a value first counts it. The warning then
covers that version of the input until the input is amended, removed or retracted.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl
import polars.selectors as cs

from assets.checks.check import CLEARED, COVERED, DORMANT, ENDED, OPEN, WARNINGS, Findings, warning_id
from assets.checks.examination import Examination, span_of_dates, was_checked_by
from assets.checks.input_set import InputSet, counted_ids, counted_when_published, input_sets, observed_days
from assets.core.days import DAY, Span, spanning
from assets.core.tables import Kind
from assets.engine.counting import Counted
from assets.engine.market import Market, Row
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage.connections import reading_ahead

_MOST_NAMED = 3


@dataclass(frozen=True)
class InputCheck:
    name: str
    kind: Kind
    find: Callable[[Examination, Span], pl.DataFrame]
    """Finds the doubtful inputs that were observed on some days: `input`, `day`, `distance`, and any other columns."""
    together: Sequence[str]
    """Doubtful inputs of one day and one load make one warning if they are alike in these columns."""
    describe: Callable[[Row], tuple[str, str]]
    """Gives a warning's subject and text, from its furthest input with `named` (a few ids) and `number` (how many)."""
    may_count: Callable[[InputSet], pl.Series]
    """Gives the inputs that some index accepts, under today's rulings and settings."""
    judges_whole_days: bool = False
    """The check judges a day's inputs together, so a warning about one of them also covers the others."""

    def look(self, exam: Examination, stored: pl.DataFrame) -> Findings:
        """Raise warnings on new doubtful inputs, update the stored warnings, and find the values that each covers."""
        reach = exam.reach(self.kind, exam.values)
        days = observed_days(exam.snapshot, self.kind, reach, exam.last_load_checked(self.name))
        is_listed = (pl.col("state") == OPEN) & ~pl.col("is_cleared")
        stored = stored.filter(is_listed | (pl.col("last_day") >= days.first))
        doubtful = self.find(exam, days) if days else None
        members = _members(stored)
        named = pl.concat(rows.select("input", "day") for rows in (members, doubtful) if rows is not None)
        warnings, covered = [], [COVERED.to_frame()]
        if len(named):
            pieces = input_sets(exam.snapshot, exam.market, self.kind, spanning(named["day"].unique()), named=named)
            for _, inputs in reading_ahead(pieces):
                found = self._look_at(exam, inputs, stored, members, doubtful)
                warnings.append(found.warnings)
                covered.append(found.covered)
        standing = pl.concat([WARNINGS.empty(), *warnings])
        ended = stored.join(standing, on="warning", how="anti").with_columns(state=pl.lit(ENDED))
        return Findings(pl.concat([standing, WARNINGS.conform(ended)]), pl.concat(covered))

    def _look_at(
        self,
        exam: Examination,
        inputs: InputSet,
        stored: pl.DataFrame,
        members: pl.DataFrame,
        doubtful: pl.DataFrame | None,
    ) -> Findings:
        """Do the work for one piece of the inputs."""
        members = members.join(inputs.rows, on=["input", "load_id"], how="semi").select("warning", "input")
        warnings = WARNINGS.conform(stored.join(members, on="warning", how="semi"))
        counted = inputs.counted_by(exam.values)
        is_counted = pl.col("input").is_in(counted_ids(counted).implode())
        if doubtful is not None and len(new := self._to_warn_of(exam, inputs, members, doubtful, is_counted)):
            raised = self._raise(new)
            warnings = pl.concat([warnings, raised])
            members = pl.concat([members, _members(raised).select("warning", "input")])
        if exam.holds_are_on:
            return Findings(self._with_states(exam, inputs, warnings, members), _covered_values(members, counted))
        # Under `hold = "never"` an input that is published counts as cleared, so its warning stops covering it.
        members = members.filter(~is_counted)
        left = members.group_by("warning", maintain_order=True).agg(covers="input")
        narrowed = warnings.drop("covers").join(left, on="warning", how="left", maintain_order="left")
        states = self._with_states(exam, inputs, narrowed, members)
        all_published = pl.col("covers").is_null()
        states = states.with_columns(
            pl.col("covers").fill_null([]), state=pl.when(all_published).then(pl.lit(CLEARED)).otherwise("state")
        )
        return Findings(WARNINGS.conform(states), COVERED.to_frame())

    def _to_warn_of(
        self, exam: Examination, inputs: InputSet, members: pl.DataFrame, doubtful: pl.DataFrame, is_counted: pl.Expr
    ) -> pl.DataFrame:
        """Keep the doubtful inputs that the check must look at now: new ones, and those that a value first counts."""
        if inputs.rows.is_empty():
            return inputs.rows
        days = spanning(inputs.rows[str(self.kind.observed)].cast(pl.Date).unique())
        doubtful = doubtful.filter(pl.col("day").is_between(days.first, days.last))
        if len(members):
            doubtful = doubtful.join(members, on="input", how="anti")
        unwarned = inputs.rows.join(doubtful, on="input")
        is_new = pl.col("arrived_in") > exam.last_load_checked(self.name)
        older = unwarned.filter(~is_new)
        if len(older) and len(older := older.filter(is_counted)):
            asked = InputSet(exam.market, exam.snapshot, self.kind, older)
            older = older.filter(~pl.col("input").is_in(self._counted_before(exam, asked).implode()))
        due = pl.concat([unwarned.filter(is_new), older])
        if self.judges_whole_days and exam.holds_are_on:
            return unwarned.join(due, on=["day", *self.together], how="semi")
        return due

    def _counted_before(self, exam: Examination, inputs: InputSet) -> pl.Series:
        """Give the inputs that a value counted before this run: a published one, or one that this check saw held."""
        first_day = inputs.rows.select(pl.min("first_day")).item() - DAY
        revisions = pl.concat(
            (
                rows.filter(pl.col("date") >= first_day, status="final").with_columns(journal.ref)
                for journal, rows in exam.snapshot.dated_from(first_day).histories.items()
            ),
            how="diagonal",
        )
        held = inputs.counted_by(exam.values.filter(was_checked_by(self.name)))
        return pl.concat([counted_ids(held), counted_ids(counted_when_published(exam, inputs, revisions))])

    def _raise(self, doubtful: pl.DataFrame) -> pl.DataFrame:
        """Make one warning of each group of doubtful inputs, however many inputs the group has."""
        by = ["day", "load_id", *self.together]
        groups = (
            doubtful.with_row_index("row")
            .group_by(by)
            .agg(
                pl.col("row").get(pl.col("distance").arg_max()),
                covers=pl.col("input").sort_by("line"),
                last=pl.max("last_day"),
            )
        )
        furthest = doubtful[groups["row"]].with_columns(
            named=groups["covers"].list.head(_MOST_NAMED + 1), number=groups["covers"].list.len()
        )
        # No text gives a time of day, and times are slow to convert.
        words = [self.describe(row) for row in furthest.drop(cs.datetime()).iter_rows(named=True)]
        identities = groups.select("load_id", "day", pl.col("covers").list.join("\x1f"))
        raised = groups.select(
            "covers",
            warning=pl.Series([warning_id([self.name, *parts]) for parts in identities.iter_rows()]),
            check=pl.lit(self.name),
            subject=pl.Series([subject for subject, _ in words]),
            date="day",
            text=pl.Series([text for _, text in words]),
            state=pl.lit(OPEN),
            about=pl.lit(self.kind.name),
            last_day="last",
            load_ids=pl.concat_list("load_id"),
        )
        return WARNINGS.conform(raised)

    def _with_states(
        self, exam: Examination, inputs: InputSet, warnings: pl.DataFrame, members: pl.DataFrame
    ) -> pl.DataFrame:
        """Make a warning open if one of its inputs may yet count, and dormant if none may."""
        if members.is_empty():
            return warnings
        lookback = max(step.lookback_days for step in exam.market.steps)
        last_date, dates = pl.col("last_day") + DAY * lookback, pl.lit(exam.unsettled_dates)
        has_date_to_come = (last_date > exam.snapshot.due_dates(exam.market).last) | (
            dates.search_sorted(last_date, side="right") > dates.search_sorted(pl.col("date") - DAY, side="left")
        )
        taken = members.filter(pl.col("input").is_in(self.may_count(inputs).implode()))["warning"].unique()
        may_count = pl.col("warning").is_in(taken.implode()) & has_date_to_come
        return warnings.with_columns(state=pl.when(may_count).then(pl.lit(OPEN)).otherwise(pl.lit(DORMANT)))


def ids_without_inputs(snapshot: Snapshot, market: Market, kind: Kind, warnings: pl.DataFrame) -> pl.Series:
    """Give the ids of the warnings whose inputs have all been amended, removed or retracted."""
    members = _members(warnings)
    standing = [
        members.join(inputs.rows, on=["input", "load_id"], how="semi")["warning"]
        for _, inputs in input_sets(snapshot, market, kind, span_of_dates(warnings), named=members)
    ]
    return warnings.filter(~pl.col("warning").is_in(pl.concat([warnings["warning"].clear(), *standing]).implode()))[
        "warning"
    ]


def _members(warnings: pl.DataFrame) -> pl.DataFrame:
    """List each warning with each input that it covers."""
    rows = warnings.select("warning", input="covers", day="date", load_id=pl.col("load_ids").list.first())
    return rows.explode("input").drop_nulls("input")


def _covered_values(members: pl.DataFrame, counted: Counted) -> pl.DataFrame:
    groups = members.join(counted.inputs, on="input").select("warning", "group").unique()
    return groups.join(counted.values, on="group").select(COVERED.names()).unique()

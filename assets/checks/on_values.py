"""Raises, keeps and ends the warnings of a check on values.

Such a warning covers values with the figures that they had when the check saw them. It ends when those figures change.
"""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from assets.checks.check import COVERED, ENDED, OPEN, VALUES, WARNINGS, Findings, as_warnings, warning_id
from assets.checks.examination import Examination, span_of_dates

FOUND = pl.Schema({"ref": pl.String, "subject": pl.String, "cause": pl.String})
"""`ref` names a value, and `subject` is shown, usually its index. `cause` is any text that tells findings apart."""


@dataclass(frozen=True)
class ValueCheck:
    name: str
    find: Callable[[Examination, pl.DataFrame], pl.DataFrame]
    """Finds the doubtful ones among some values, as FOUND. Those with one subject and one cause make one warning."""
    describe: Callable[[pl.DataFrame], str]
    """Gives a warning's text, from its rows of FOUND with their `date`."""
    ends_with_its_cause: bool = False
    """The check looks at every value in every run, and a warning also ends when the check no longer finds it."""
    about: str = VALUES

    def look(self, exam: Examination, stored: pl.DataFrame) -> Findings:
        """Raise warnings on the new findings, and end the stored warnings that no longer cover any value."""
        examined = exam.values.select("ref", "digest", "date")
        values = exam.values if self.ends_with_its_cause else exam.not_checked_by(self.name)
        found = (self.find(exam, values) if len(values) else FOUND.to_frame()).join(examined, on="ref")
        members = stored.select("warning", "subject", "cause", digest="covers").explode("digest")
        members = members.join(examined, on="digest")
        finding = ["digest", "subject", "cause"]
        if self.ends_with_its_cause:
            members = members.join(found, on=finding, how="semi")
        stands = pl.col("warning").is_in([*members["warning"], *exam.warnings_of_waiting_values])
        warnings = [WARNINGS.conform(stored.with_columns(state=pl.when(stands).then("state").otherwise(pl.lit(ENDED))))]
        covered = [members.select(COVERED.names())]
        new = found.join(members, on=finding, how="anti").sort("date", "ref")
        for (subject, cause), rows in new.group_by("subject", "cause", maintain_order=True):
            dates, digests = span_of_dates(rows), rows["digest"].to_list()
            name = warning_id([self.name, subject, cause, *digests])
            warning = {"warning": name, "check": self.name, "subject": subject, "cause": cause, "state": OPEN}
            warning |= {"date": dates.first, "last_day": dates.last, "about": self.about, "covers": digests}
            warnings.append(as_warnings([warning | {"text": self.describe(rows)}]))
            covered.append(rows.select(warning=pl.lit(name), ref="ref"))
        return Findings(pl.concat(warnings).unique("warning", keep="last", maintain_order=True), pl.concat(covered))

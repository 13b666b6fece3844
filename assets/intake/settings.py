"""`[layouts.*]` in `hubmark.toml`: a user's own names for our columns."""

from typing import Literal

from pydantic import ValidationInfo, field_validator

from assets.core.inputs import KINDS
from assets.core.settings import Section, Text
from assets.intake.words import letters

DateOrder = Literal["dmy", "mdy"]


class UserLayout(Section):
    kind: str
    columns: dict[str, Text]
    """The file's heading for each of our columns. One that is left out goes by our own name."""
    date_order: DateOrder | None = None

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str) -> str:
        if kind not in KINDS:
            raise ValueError(f"{kind!r} is no kind of input: expected one of {', '.join(KINDS)}")
        return kind

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        if "kind" not in info.data:
            return columns
        kind = KINDS[info.data["kind"]]
        names = [column.name for column in kind.columns]
        if not columns:
            raise ValueError(f"expected a heading for at least one of {', '.join(names)}")
        for name, heading in columns.items():
            if name not in names:
                raise ValueError(f"{name!r} is no column of {kind.name}: expected one of {', '.join(names)}")
            if not letters(heading):
                raise ValueError(f"the heading for {name} needs a letter or a digit, but is {heading!r}")
        return columns

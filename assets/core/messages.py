"""This module defines lines of output whose class says whether they are warnings or problems."""

from collections.abc import Iterable


class WarningLine(str):
    """A warning as the command line prints it. Code recognises it by this class, and not by its words."""

    sentence: str
    """The warning without its label."""

    @classmethod
    def of(cls, sentence: str) -> "WarningLine":
        line = cls(f"Warning: {sentence}")
        line.sentence = sentence
        return line


class ProblemLine(str):
    """A line that says why something is not published.

    It is not among a report's warnings, because the report's `ok` already shows that there is a problem.
    """


def warnings(sentences: Iterable[str]) -> list[str]:
    return [WarningLine.of(sentence) for sentence in sentences]

"""A line for a person to read, which knows whether it is a warning."""

from collections.abc import Iterable


class WarningLine(str):
    """A warning as the command line prints it. Code tells it from other lines by this class, and not by its words."""

    sentence: str
    """The warning without its label."""

    @classmethod
    def of(cls, sentence: str) -> "WarningLine":
        line = cls(f"Warning: {sentence}")
        line.sentence = sentence
        return line


class ProblemLine(str):
    """A line that says why something is not published. It is not among a report's warnings, since `ok` shows it."""


def warnings(sentences: Iterable[str]) -> list[str]:
    return [WarningLine.of(sentence) for sentence in sentences]

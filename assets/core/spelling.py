"""This module says when two spellings are the same name."""

import re
import unicodedata
from collections.abc import Sequence

TYPOGRAPHY = str.maketrans("\u2010\u2011\u2013\u2014\u2212\u2019", "-----'")
"""This table converts a word processor's dashes and apostrophes back to the plain characters."""


def fold_spacing(text: str) -> str:
    """Return a key that is equal for spellings that differ only in case and spacing."""
    return "".join(unicodedata.normalize("NFKC", text).translate(TYPOGRAPHY).casefold().split())


def spelling_of_series(name: str, known: Sequence[str]) -> str | None:
    """Return the `known` spelling of a series' name, in any case and spacing, or None if there is none.

    A known name may hold `{year}` and `{month}`, which stand for the digits of any contract month. If the name is known
    exactly as it is written, that spelling wins. Otherwise a name that fits several spellings has none.
    """
    found = []
    for series in known:
        pattern = re.escape(fold_spacing(series))
        for part, digits in (("year", 4), ("month", 2)):
            mark = re.escape(f"{{{part}}}")
            pattern = pattern.replace(mark, rf"(?P<{part}>[0-9]{{{digits}}})", 1).replace(mark, f"(?P={part})")
        if parts := re.fullmatch(pattern, fold_spacing(name)):
            digits_of = parts.groupdict()
            found.append(
                series.replace("{year}", digits_of.get("year", "")).replace("{month}", digits_of.get("month", ""))
            )
    if name in found:
        return name
    return found[0] if len(set(found)) == 1 else None

"""This module reads text cells. It defines what is blank, and when two spellings are the same word."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import TypeVar

from assets.core.inputs import FLAGS
from assets.core.spelling import TYPOGRAPHY, fold_spacing
from assets.intake.unreadable import UnreadableCell

T = TypeVar("T")

BLANKS = ("", "NA", "N/A", "n/a", "NULL", "null")
_NO_FIGURE = (".", "-", "n/e")
END_OF_DAY = "1900-01-01 00:00:00"
"""A workbook's cell for the time of day 24:00 is read as this text."""
UNCALCULATED = "#UNCALCULATED!"
"""This text replaces a workbook's formula that has no stored result."""
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_PADDING = " \t\r\n\0\x1a\ufeff\u200b"
_ODD_SPACES = re.compile(r"[^\S \t\n]")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")
_SHORTENED_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d")
_FORMULA_TEXT = re.compile(r'="(.*)"')
_TRUTHS = dict.fromkeys(("y", "yes", "t", "true", "1", "1.0"), True) | dict.fromkeys(
    ("n", "no", "f", "false", "0", "0.0"), False
)


def check_encoding(name: str) -> None:
    """Raise `ValueError` unless Python knows `name` as an encoding of text files."""
    with suppress(LookupError, ValueError):
        if "a".encode(name) and codecs.lookup(name).name not in _NOT_FOR_FILES:
            return
    raise ValueError(f"{name!r} is not a known encoding: expected one of Python's, such as cp932 or cp1250")


def trim(text: str) -> str:
    """Replace unusual spaces with plain ones, and remove spaces and invisible padding from both ends."""
    return _ODD_SPACES.sub(" ", text.replace("\r\n", "\n")).strip(_PADDING)


def is_blank(text: str | None) -> bool:
    return text is None or trim(text) in BLANKS


def is_no_figure(text: str) -> bool:
    """Say whether the text is a mark that a publisher writes in place of a price, such as "-" or "n/e"."""
    return trim(text).translate(TYPOGRAPHY).lower() in _NO_FIGURE


def fold_punctuation(text: str) -> str:
    """Return a key that is equal for spellings that differ only in case, spacing and punctuation.

    For example, "Trade ID" and "trade_id" both give "tradeid".
    """
    return re.sub(r"[\W_]", "", fold_spacing(text))


def read_text(text: str) -> str:
    """Return a cell's text. Refuse control characters, and text that a spreadsheet has damaged."""
    if _UNPRINTABLE.search(text):
        raise UnreadableCell("text without control characters")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise UnreadableCell("a value, not a spreadsheet's error")
    if _SHORTENED_NUMBER.fullmatch(text):
        raise UnreadableCell("the whole text, which a spreadsheet has shortened as if it were a number")
    # Exports write ="0071" to keep a spreadsheet from dropping the zeros.
    quoted = _FORMULA_TEXT.fullmatch(text)
    return unicodedata.normalize("NFC", quoted[1] if quoted and quoted[1] else text)


def read_truth(text: str) -> bool:
    if (truth := _TRUTHS.get(fold_spacing(text))) is None:
        raise UnreadableCell("one of true, false, yes, no, Y, N, 1, 0")
    return truth


def build_respeller(known: Iterable[str], fold: Callable[[str], str] = fold_spacing) -> Callable[[str], str]:
    """Return a function that corrects the spelling of a `known` word, and keeps any other word as it is.

    Two spellings are the same word if `fold` gives the same result for both.
    """
    exact = set(known)
    spellings = {fold(word): word for word in sorted(exact)}
    return lambda text: text if text in exact else spellings.get(fold(clean := read_text(text)), clean)


def build_translator(meanings: Mapping[str, T]) -> Callable[[str], T]:
    """Return a function that translates a source's word to its value in `meanings`, and refuses other words."""
    folded = {fold_punctuation(word): meaning for word, meaning in meanings.items()}

    def translate(text: str) -> T:
        if fold_punctuation(text) not in folded:
            raise UnreadableCell(f"one of {', '.join(meanings)}")
        return folded[fold_punctuation(text)]

    return translate


_FLAG_OF = {fold_punctuation(flag): flag for flag in FLAGS}
_ANY_FLAG = re.compile("|".join(sorted(_FLAG_OF, key=len, reverse=True)))


def read_flags(text: str) -> str:
    """Return a cell's flags in alphabetical order, separated by spaces.

    Text that has an unknown flag is returned unchanged, so that the table's own check reports it.
    """
    found = _ANY_FLAG.findall(fold_punctuation(text))
    if not found or "".join(found) != fold_punctuation(text):
        return text
    return " ".join(sorted({_FLAG_OF[flag] for flag in found}))

"""This module reads numbers exactly, in the forms that people write them."""

import re
import unicodedata
from decimal import Decimal, localcontext
from typing import Literal

import polars as pl

from assets.core.exact import SCALE, round_half_away
from assets.core.spelling import TYPOGRAPHY
from assets.intake.unreadable import UnreadableCell

DecimalMark = Literal[".", ","]
MARK_NAMES: dict[DecimalMark, str] = {".": "point", ",": "comma"}
WHOLE_DIGITS = 12

_CURRENCY = re.compile(r"(?:NZ|AU?|CA?|US)?\$|[€£¥]|NZD|AUD|CAD|USD|EUR|GBP")
_SIGNED = re.compile(r"\((?P<bracketed>.*)\)|-(?P<led>.*)|(?P<trailed>.*)-|\+?(?P<positive>.*)", re.DOTALL)
_UNSIGNED = {
    mark: re.compile(
        rf"(?=[{mark}]?\d)(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*(?![eE]))"
        rf"(?:[{mark}](?P<fraction>\d*))?(?P<exponent>[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_LONGEST_NUMBER = 100
# Floating-point error is beyond the ninth decimal place, or in the last of the 17 digits that a float can hold.
_NOISE = Decimal("5e-10")
_RELATIVE_NOISE = Decimal("1e-15")
_FLOAT_DIGITS = 17


def possible_numbers(text: str) -> dict[DecimalMark, Decimal]:
    """Return the number that the text means under each decimal mark with which it is valid.

    For example, "1,250" is 1250 with a decimal point and 1.25 with a decimal comma. Text that is not a number gives an
    empty result.
    """
    # Only full-width forms are folded: NFKC would also turn a footnote's superscript into a digit.
    plain = "".join(unicodedata.normalize("NFKC", c) if c > "\uff00" else c for c in text).translate(TYPOGRAPHY)
    if currency := _CURRENCY.search(plain):
        before, after = plain[: currency.start()], plain[currency.end() :]
        if re.search(r"\d", before) and re.search(r"\d", after):
            return {}
        plain = before + after
    signed = _SIGNED.fullmatch(plain.strip())
    if signed is None or signed.lastgroup is None or len(plain) > _LONGEST_NUMBER:
        return {}
    sign = "" if signed.lastgroup == "positive" else "-"
    found = {}
    for mark in MARK_NAMES:
        if parts := _UNSIGNED[mark].fullmatch(signed[signed.lastgroup].strip()):
            whole = re.sub(r"\D", "", parts["whole"])
            found[mark] = Decimal(f"{sign}{whole or 0}.{parts['fraction'] or ''}{parts['exponent'] or ''}")
    return found


def shortest_decimals(floats: pl.Series) -> pl.Series:
    """Write each float as the shortest text, with no exponent, that reads back as the same float.

    A whole number has no ".0", because it may be an id.
    """
    texts = floats.fill_nan(None).cast(pl.String)
    scientific = texts.filter(texts.str.contains("e", literal=True)).unique()
    if not scientific.is_empty():
        texts = texts.replace(scientific, [f"{Decimal(text):f}" for text in scientific])
    return texts.str.strip_suffix(".0")


def remove_float_error(number: Decimal) -> Decimal:
    """Round a number to six decimal places, if any further digits are only floating-point error.

    For example, 0.30000000000000004 becomes 0.3, but 0.1234567 raises UnreadableCell. So does a number with more than
    `WHOLE_DIGITS` digits before the decimal mark.
    """
    rounded = round_half_away(number, SCALE)
    if rounded.adjusted() >= WHOLE_DIGITS:
        raise UnreadableCell(f"a number with at most {WHOLE_DIGITS} digits before the decimal mark")
    with localcontext(prec=2 * _LONGEST_NUMBER):
        excess = abs(number - rounded)
        from_float = len(number.as_tuple().digits) <= _FLOAT_DIGITS and excess <= abs(number) * _RELATIVE_NOISE
    if excess >= _NOISE and not from_float:
        raise UnreadableCell(f"a number with at most {SCALE} decimal places")
    return rounded

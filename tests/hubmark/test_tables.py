"""A table fits the terminal's window, and loses nothing."""

from datetime import date
from decimal import Decimal

import pytest

from hubmark.tables import table_lines

REASON = "FR-DAILY jumped from 14.1150 to 40.7720 on 2024-06-07 (+189%). " * 4
FIGURES = {f"figure_{number}": Decimal(f"12345678{number}.123456") for number in range(6)}
ROW = {"index": "FRMI", "date": date(2024, 6, 7), "reason": REASON, **FIGURES}


@pytest.mark.parametrize("width", [40, 60, 80, 132])
def test_every_word_and_figure_is_shown_whole_within_the_width(width):
    lines = table_lines(list(ROW), [ROW, ROW], width)
    assert max(map(len, lines)) <= width
    words = " ".join(lines).split()
    assert [words.count(str(figure)) for figure in FIGURES.values()] == [2] * len(FIGURES)
    assert " ".join(words).count(REASON.strip()) == 2


def test_a_file_or_a_pipe_gets_one_line_for_each_row():
    assert len(table_lines(list(ROW), [ROW, ROW])) == 4

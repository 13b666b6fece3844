"""Writing cells as text."""

from datetime import date
from decimal import Decimal

import pytest

from assets.core.text import column_texts, spreadsheet_safe_text


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        (["=1", None, "=1", 7, date(2024, 1, 2)], ["'=1", "", "'=1", "7", "2024-01-02"]),
        ([Decimal("1.0"), Decimal("1.00"), 1], ["1.0", "1.00", "1"]),
        ([1, True, ["a", "b"]], ["1", "true", "a; b"]),
    ],
)
def test_cells_that_are_equal_keep_their_own_texts(cells, texts):
    assert column_texts(cells, spreadsheet_safe_text) == texts

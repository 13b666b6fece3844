"""A mistake in the settings shows its line and the right form, and never a secret."""

import pytest

from assets.core.refusals import Refusal
from tests.markets.own.hub import HUB, index


def refusal(admin, text):
    admin.configure(text)
    with pytest.raises(Refusal) as raised:
        admin.api.indices()
    return str(raised.value)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("close = 18:00", "close = 18:00:00"),
        ("close = 9:30:00", "close = 09:30:00"),
        ("timezone = Europe/Amsterdam", 'timezone = "Europe/Amsterdam"'),
        ('timezone = "Europe/Amsterdam', 'timezone = "Europe/Amsterdam"'),
        ("title = \u201cMy hub\u201d", 'title = "My hub"'),
        ('title = "C:\\Users"', "title = 'C:\\Users'"),
        ('title: "Hub"', 'title = "Hub"'),
        ("carry = True", "carry = true"),
        ("from = 2024/7/1", "from = 2024-07-01"),
        ("constant = 1,5", "constant = 1.5"),
        ('products = "A", "B"', 'products = ["A", "B"]'),
        ("[indices.DAY", "[indices.DAY]"),
    ],
)
def test_a_line_that_is_not_toml_is_shown_with_its_right_form(admin, wrong, right):
    assert refusal(admin, f"[markets.hub]\n{wrong}\n[site]\n").endswith(f"\n  Line 2: {wrong}\n  Write: {right}")


def test_a_wrong_value_is_shown_on_its_line_even_in_a_later_change(admin):
    changes = "[[indices.D.changes]]\nfrom = 2024-01-01\nwindow = 2\n[[indices.D.changes]]\nfrom = 2024-02-01\n"
    text = HUB + index("D", "rolling_vwap", window=1) + changes + "window = 0\n"
    assert refusal(admin, text).endswith(f"Line {len(text.splitlines())}: window = 0")


@pytest.mark.parametrize(
    "text", ["[alerts]\nurls = json://s3cret", '[alerts]\nurls = [\n"s3cret" "x"]', '[alert]\nurls = "s3cret"']
)
def test_a_line_that_may_hold_a_secret_is_not_shown(admin, text):
    assert "s3cret" not in refusal(admin, text)

"""A replay uses the clock changes of its time, whatever today's table of time zones says."""

import pytest

from assets.core import zones
from assets.workspace.catalogue import rebuild_market


@pytest.fixture
def move_the_clocks(monkeypatch):
    """As if a new release of tzdata gave every zone Kathmandu's rules."""

    def move():
        other = zones.offsets("Asia/Kathmandu")
        monkeypatch.setattr(zones, "offsets", lambda _: other)
        rebuild_market.cache_clear()

    return move


@pytest.mark.parametrize("name", ["America/Edmonton", "Australia/Lord_Howe", "UTC"])
def test_offsets_are_recorded_whole(name):
    assert zones.from_record(zones.as_record(zones.offsets(name))) == zones.offsets(name)


@pytest.mark.parametrize("workspace", ["format-2", "format-3"])
def test_a_record_verifies_under_other_zone_rules(admin, move_the_clocks, workspace):
    admin.unpack(workspace)
    admin.name = "ngx"
    move_the_clocks()
    assert admin.faults() == []
    drift = admin.api.impact("ngx")
    assert any(name.startswith("RRO") for name in drift["index"]), "the new rules must matter to today's calculation"

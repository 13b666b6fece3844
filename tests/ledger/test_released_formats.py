"""A workspace of each released format opens whole. Never write an archive again: add one for a new format.

Each holds the demo's markets and one of a user's own, with an amendment and a restatement, and `shown.csv`, which
is what `show --all-revisions` printed then.
"""

import csv
import tarfile
from pathlib import Path

import pytest

from assets.ledger.migrations import migrations
from tests.desk import trade


@pytest.mark.parametrize("version", range(1, len(migrations()) + 1))
def test_it_shows_the_same_values_verifies_and_can_be_added_to(desk, version):
    with tarfile.open(Path(__file__).parent / "released" / f"format-{version}.tar.xz") as archive:
        archive.extractall(desk.home, filter="data")
    shown = desk.hubmark("show", "--all-revisions", "--format", "csv").rows
    then = list(csv.DictReader((desk.home / "shown.csv").read_text().splitlines()))
    assert [{name: row[name] for name in then[0]} for row in shown] == then

    desk.name = "hub"
    desk.load([trade("next", "2026-01-04 10:00", "2026-01-04", 1, 34, "Day")])
    desk.run()
    assert desk.values("HUB-2")["2026-01-04"] == "33.000"
    verified = desk.hubmark("verify")
    assert (verified.code, verified.out.count("no faults")) == (0, 4)

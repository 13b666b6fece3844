"""A report that is not ok never turns ok."""

import copy
import pickle

import pytest

from tests.admin import trade


@pytest.fixture
def report(admin):
    admin.configure('[review]\nhold = "always"')
    admin.load([trade(day, f"2024-06-0{day} 10:00", f"2024-06-0{day}", 1, 10 * day) for day in (3, 4)])
    return admin.api.run(dry_run=True)


def test_a_copy_or_a_pickle_keeps_everything(report):
    assert (report.ok, len(report.warnings)) == (False, 1)
    for same in (copy.copy(report), copy.deepcopy(report), report.clone(), pickle.loads(pickle.dumps(report))):
        assert (same.ok, same.warnings, str(same)) == (False, report.warnings, str(report))


def test_a_derived_frame_claims_nothing(report):
    for derived in (report.head(1), report[:1], report.sort("date"), report.filter(index="FR-DAILY")):
        assert (hasattr(derived, "ok"), "FR-DAILY" in str(derived)) == (False, True)

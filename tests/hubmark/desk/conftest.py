import shutil

import pytest

from hubmark.desk.access import SECRET_VARIABLE
from tests.admin import Admin
from tests.hubmark.desk.visitor import HOLD, SECRET, Served, trades_of


@pytest.fixture
def serve(admin, monkeypatch):
    """Call it once the workspace has its settings."""
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    served = []
    yield lambda: served.append(Served(admin.workspace)) or served[-1]
    for one in served:
        one.state.close()


@pytest.fixture(scope="session")
def _two_days(tmp_path_factory):
    admin = Admin(tmp_path_factory.mktemp("two-days"))
    admin.configure(HOLD)
    admin.load([*trades_of("2024-06-03", 14, 14, 14), *trades_of("2024-06-04", 14, 15, 16)])
    admin.run()
    return admin.home


@pytest.fixture
def published(admin, _two_days):
    """FR-DAILY is 14 on 3 June and 15 on 4 June, and warnings hold values."""
    shutil.copytree(_two_days, admin.home)
    return admin

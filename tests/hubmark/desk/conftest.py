import shutil

import pytest

from hubmark.desk.access import SECRET_VARIABLE
from tests.desk import Desk
from tests.hubmark.desk.visitor import HOLD, SECRET, Served, trades_of


@pytest.fixture
def serve(desk, monkeypatch):
    """Call it once the workspace has its settings."""
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    served = []
    yield lambda: served.append(Served(desk.workspace)) or served[-1]
    for one in served:
        one.state.close()


@pytest.fixture(scope="session")
def _two_days(tmp_path_factory):
    desk = Desk(tmp_path_factory.mktemp("two-days"))
    desk.configure(HOLD)
    desk.load([*trades_of("2024-06-03", 14, 14, 14), *trades_of("2024-06-04", 14, 15, 16)])
    desk.run()
    return desk.home


@pytest.fixture
def published(desk, _two_days):
    """FR-DAILY is 14 on 3 June and 15 on 4 June, and warnings hold values."""
    shutil.copytree(_two_days, desk.home)
    return desk

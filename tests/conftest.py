import gc
import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

# Two workers share the cores, and the tables are small: more threads only wait for each other.
os.environ.setdefault("POLARS_MAX_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from assets.core import clock
from assets.ledger.storage import connections
from assets.workspace.catalogue import rebuild_market
from assets.workspace.home import Home
from pipelines import instance
from tests.admin import Admin

connections._CONFIG["threads"] = 1
gc.set_threshold(500_000)  # As the command does: the libraries make many objects that last.
_CORES = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--tables", action="store_true", help="Treat every test as if it had the mark `tables`.")


def pytest_configure(config):
    Admin.quick = not config.getoption("--tables")
    # Every transaction waits for the disk. So the tests' files are kept in memory, where the system has room for them.
    if os.access("/dev/shm", os.W_OK) and shutil.disk_usage("/dev/shm").free > 2 * 2**30:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", "/dev/shm")
    # Polars hands many operations to its own thread, which is quicker on the same core. Slow tests need all the cores.
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and _CORES and "not slow" in config.getoption("markexpr"):
        core = _CORES[int(worker.removeprefix("gw")) % len(_CORES)]
        for thread in Path("/proc/self/task").iterdir():
            os.sched_setaffinity(int(thread.name), [core])


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def _tables_if_marked(request, monkeypatch):
    if request.node.get_closest_marker("tables"):
        monkeypatch.setattr(Admin, "quick", False)


@pytest.fixture(autouse=True)
def _no_outside_workspace(monkeypatch):
    for name in ("HUBMARK_HOME", "HUBMARK_USER", "HUBMARK_ALERT_URLS", "DAGSTER_HOME"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(autouse=True)
def _markets_built_anew():
    """A market keeps the rules that it was built with, and some tests break one."""
    rebuild_market.cache_clear()


@pytest.fixture(scope="session")
def empty_dagster_records(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("DAGSTER_HOME", raising=False)
        return instance.dagster_home(Home(tmp_path_factory.mktemp("empty")))


@pytest.fixture(autouse=True)
def _dagsters_records_copied(empty_dagster_records, monkeypatch):
    """Making them takes longer than most tests. Those that start a process of their own still do."""

    def copied(home, made=instance.dagster_home):
        if not (home.path / "dagster").exists() and "DAGSTER_HOME" not in os.environ:
            shutil.copytree(empty_dagster_records, home.path / "dagster")
        return made(home)

    monkeypatch.setattr(instance, "dagster_home", copied)


@pytest.fixture
def admin(tmp_path):
    """On the `ems` market. For another, set `admin.name`."""
    return Admin(tmp_path)


@pytest.fixture
def at(monkeypatch):
    """Sets the clock to a time in UTC."""
    return lambda text: monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(text).replace(tzinfo=UTC))


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can reach only this machine. The test is skipped if Chromium is not installed."""
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
    offline.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=offline)

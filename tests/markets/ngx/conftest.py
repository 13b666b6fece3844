import pytest

from tests.admin import Admin


@pytest.fixture
def admin(tmp_path):
    return Admin(tmp_path, "ngx")

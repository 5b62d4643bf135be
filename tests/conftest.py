import os

import pytest


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so `launch/test --quick` skips it")


def pytest_collection_modifyitems(items):
    """Under QDGD_QUICK, each test that is not slow runs its first case alone."""
    seen = set()
    for item in items if os.environ.get("QDGD_QUICK") else ():
        if item.get_closest_marker("slow") or item.function in seen:
            item.add_marker(pytest.mark.skip("only in the whole suite"))
        seen.add(item.function)

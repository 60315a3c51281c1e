import pytest


@pytest.fixture(autouse=True)
def _quick_builds(monkeypatch):
    """These benches are short, so compiling is most of their time."""
    monkeypatch.setenv("CXXFLAGS", "-O0")
    monkeypatch.setenv("CFLAGS", "-O0 -pedantic -Werror")

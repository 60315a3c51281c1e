import pytest

from nomafx.diagnosis import commands


@pytest.fixture(autouse=True)
def _short_replay(monkeypatch):
    """Some faults here are beyond any scenario, and would take the whole of the usual budget."""
    monkeypatch.setattr(commands, "DEFAULT_BUDGET", 2)


@pytest.fixture(autouse=True)
def _quick_builds(monkeypatch):
    """These benches are short, so compiling is most of their time."""
    monkeypatch.setenv("CXXFLAGS", "-O0")
    monkeypatch.setenv("CFLAGS", "-O0 -pedantic -Werror")

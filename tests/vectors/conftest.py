import pytest

from nomafx.diagnosis import commands


@pytest.fixture(autouse=True)
def _no_replay(monkeypatch):
    """Most dumps here have a flipped bit, which a search would spend seconds on in vain."""
    monkeypatch.setattr(commands, "DEFAULT_BUDGET", 0)

import pytest

from nomafx.diagnosis import commands


@pytest.fixture(autouse=True)
def _short_replay(monkeypatch):
    """Some faults here are beyond any scenario, and would take the whole of the usual budget."""
    monkeypatch.setattr(commands, "DEFAULT_BUDGET", 2)

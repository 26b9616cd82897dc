import pytest

from maintfast.sweep import _dispatch, _store


@pytest.fixture
def small_chunks(monkeypatch):
    """Makes a store write a file for every few rows, as it would for a slow function."""
    monkeypatch.setattr(_store, "SECONDS_BETWEEN_WRITES", 0)
    monkeypatch.setattr(_dispatch, "MAX_CHUNK_ROWS", 4)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "started.log"

import pytest

from benchmarks import scenarios


@pytest.fixture(autouse=True)
def _build_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(scenarios, "BUILD", tmp_path / "days")

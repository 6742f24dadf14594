"""The cache of compiled kernels, after a crash has damaged it."""

import importlib.util

import numba
import pytest

from ronde_solver.kernels import jit

SOURCE = """
from ronde_solver.kernels.jit import kernel

@kernel
def double(number: int) -> int:
    return 2 * number
"""
DAMAGE = {
    "empty": lambda whole: b"",
    "cut short": lambda whole: whole[: len(whole) // 2],
    "a hole": lambda whole: whole[: len(whole) // 2] + bytes(64) + whole[len(whole) // 2 + 64 :],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (source := tmp_path / "tiny.py").write_text(SOURCE)

    def start():
        spec = importlib.util.spec_from_file_location("tiny", source)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        kernel = module.double
        return jit.is_cached(kernel), kernel(21), sum(kernel.stats.cache_hits.values())

    assert start() == (False, 42, 0)
    (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    seemed_cached, *outcome = start()
    assert outcome == [42, 0]
    assert not seemed_cached or (suffix, damage) == ("nbi", "a hole")  # which reads as another kernel's entry
    assert start() == (True, 42, 1)

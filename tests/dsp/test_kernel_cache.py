import importlib.util
import sys

import pytest

from eegstream.dsp._kernel_cache import cache_folder

CALLEE = """
from eegstream.dsp._jit import kernel
STEP = {step}
@kernel
def callee(x):
    return x {sign} STEP
"""
CALLER = """
from callee import callee
from eegstream.dsp._jit import kernel
@kernel
def caller(x):
    return 2 * callee(x)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads two kernels afresh, as a new start would. Gives a result, and whether it came from the cache."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def start(step=1, sign="+"):
        for name, source in (("callee", CALLEE.format(step=step, sign=sign)), ("caller", CALLER)):
            module = importlib.util.module_from_spec(importlib.util.spec_from_loader(name, None))
            monkeypatch.setitem(sys.modules, name, module)
            exec(source, vars(module))
        return module.caller(10), bool(module.caller.stats.cache_hits)

    return start


def test_a_change_in_a_kernel_that_another_calls_takes_effect(start):
    assert start() == (22, False)
    assert start() == (22, True)
    assert start(sign="-") == (18, False)
    assert start(step=2) == (24, False)


@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:900], lambda b: b[:900] + bytes(99) + b[999:]])
def test_a_damaged_cache_is_mended(start, damage):
    start()
    for path in cache_folder().iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert start() == (22, False)
    assert start() == (22, True)


def test_a_cache_that_cannot_be_written_costs_only_time(start):
    cache_folder().write_text("a file in the folder's place")
    assert start() == start() == (22, False)

import sys
from importlib import import_module

import numba
import numpy as np
import pytest

from scheduler import inlining, kernels

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

HEAD = "from scheduler.kernels import kernel\n"
CALLER = HEAD + "from toy.model.callee import inner\n@kernel\ndef outer(): return inner()"


def test_a_cached_kernel_is_renewed_when_a_file_that_it_calls_changes(tmp_path, monkeypatch):
    folder = tmp_path / "toy" / "model"
    folder.mkdir(parents=True)
    (folder / "caller.py").write_text(CALLER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(kernels, "_PACKAGE", folder.parent)
    monkeypatch.setattr(kernels, "_source_digest", kernels._source_digest.__wrapped__)

    def start_with(value):
        (folder / "callee.py").write_text(HEAD + f"@kernel\ndef inner(): return {value}")
        outer = import_module("toy.model.caller").outer
        result = outer()
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]
        return result, bool(outer.stats.cache_hits)

    assert [start_with(1), start_with(1), start_with(22)] == [(1, False), (1, True), (22, False)]


def test_numba_still_has_the_private_option_that_turns_reference_counts_off():
    def allocate():
        return len(np.empty(3))

    assert numba.njit(allocate)() == 3
    with pytest.raises(numba.NumbaError):  # nothing can be allocated without them
        inlining.inlining_kernel(allocate)()


def test_that_option_is_left_out_where_numba_lacks_it(monkeypatch):
    monkeypatch.setattr(numba.core.cpu, "CPUTargetOptions", object)
    assert inlining._without_reference_counts() == {}

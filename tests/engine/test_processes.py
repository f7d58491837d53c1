"""Draws in processes that fork, that may not run new machine code, or that turn off AVX."""

import os
import sys

import pytest

import varieties as vr

DENIED = """
import ctypes, sys, warnings
import numpy as np, varieties as vr
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):
    sys.exit("unsupported")
rng = vr.default_rng(1)
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    values = [rng.normal() for _ in range(300)]
    rng.gamma(2.5, size=10**6), rng.poisson(3, 10**4, method="product"), rng.permutation(10**5)
print(len(caught), values[-1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="prctl is Linux's")
def test_a_process_without_executable_memory_warns_once_and_draws(python):
    result = python("-c", DENIED, env={"VARIETIES_COMPILE": "always"})
    if "unsupported" in result.stderr:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert result.stdout == f"1 {vr.sample('normal', rng=1, start=299)}\n"


def test_a_refusal_of_executable_memory_leaves_every_tier_uncompiled(python):
    refusing = "import llvmlite.binding as b\ndef no(): raise OSError(13, 'no')\nb.check_jit_execution = no\n"
    program = refusing + DENIED.replace("ctypes.CDLL(None).prctl(65, 1, 0, 0, 0)", "False")
    program += "from varieties.engine.native import jit\nprint(jit._addresses, 'numba' in sys.modules)"
    result = python("-c", program, env={"VARIETIES_COMPILE": "always"})
    assert result.stdout == f"1 {vr.sample('normal', rng=1, start=299)}\n{{}} False\n"


# A finder holds the first import of the module open until the main thread is about to fork.
FORK = """
import os, signal, sys, threading, time
import varieties as vr
importing = threading.Event()
class Slow:
    def find_spec(self, name, *_):
        if name == {module!r} and not importing.is_set():
            importing.set()
            return Late(name)
def Late(name):
    import importlib.util
    spec = importlib.util.find_spec(name)
    run = spec.loader.exec_module
    spec.loader.exec_module = lambda module: (time.sleep(0.3), run(module))
    return spec
sys.meta_path.insert(0, Slow())
draw = lambda: {draw}
thread = threading.Thread(target=draw)
thread.start()
assert importing.wait(60)
time.sleep(0.05)
if not (child := os.fork()):
    signal.alarm(60)
    draw()
    os._exit(0)
print(os.waitpid(child, 0)[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.parametrize(
    ("module", "draw"),
    [
        ("llvmlite.binding", "vr.sample('uniform', size=10, rng=1)"),
        ("concurrent.futures.thread", "vr.sample('uniform', size=10**6, rng=1, threads=2)"),
        pytest.param("numba", "vr.sample('poisson', mean=2, method='product', rng=1)", marks=pytest.mark.slow),
        pytest.param("numpy.ma", "vr.sample('poisson', mean=2, method='product', rng=1)", marks=pytest.mark.slow),
    ],
)
def test_a_child_forked_during_the_first_import_can_draw(python, module, draw):
    result = python("-c", FORK.format(module=module, draw=draw), env={"VARIETIES_COMPILE": "always"})
    assert result.stdout == "0\n", result.stderr


def test_avx_can_be_turned_off(python):
    program = (
        "import varieties as vr; from varieties.engine.native import jit\n"
        "print('+avx' in jit.target().features, jit.target().lanes, vr.sample('normal', size=999, rng=1)[-1])"
    )
    result = python("-c", program, env={"NUMBA_ENABLE_AVX": "0", "VARIETIES_COMPILE": "always"})
    assert result.stdout == f"False 2 {vr.sample('normal', rng=1, start=998)}\n"

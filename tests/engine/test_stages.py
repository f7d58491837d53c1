"""Compiled loops give the first tier's bits, however they are cut into stages and however wide the registers are."""

import numpy as np
import pytest

from varieties.engine import philox
from varieties.engine.native import elementwise, jit, rounds, stages
from varieties.engine.tracing.programs import Program, placeholder
from varieties.engine.vector.bounds import settle
from varieties.math import exp, floor, integer, log, lookup, sqrt, where
from varieties.math.primitives import real, to_bits

GUARD = -12345


@pytest.fixture(params=[2, 4, 8])
def lanes(request, monkeypatch):
    """The IR for any width of register runs on any processor."""
    target = jit.target()._replace(lanes=request.param)
    monkeypatch.setattr(jit, "target", lambda: target)


def traced(function, letter):
    symbol = placeholder(letter)
    return Program([symbol], function(symbol))


def compiled(program, read="column", writes=("column",)):
    return jit.callable_at(elementwise.compile_loop(program, [read], writes))


def assert_same_bits(program, values):
    out = np.empty(len(values), np.int64)
    compiled(program)(jit.pack([jit.address_of(values), jit.address_of(out)]), len(values))
    with np.errstate(all="ignore"):
        assert out.tolist() == program(values)[0].view(np.int64).tolist()


def deep(x):
    """It has stages of both widths: narrow ones on floats, a wide one for Philox, and narrow ones again."""
    small, root = x < 1, sqrt(x)
    bits = to_bits(log(2 + root) / 3).view(np.uint64)
    u = philox.unit(philox.philox(bits, bits, bits, bits)[0])
    return where(small, exp(log(root * u) / 3), log(2 + exp(-1 / u)) + x), x > 100


def test_a_deep_program_fills_any_length_in_place(lanes):
    program = traced(deep, "f")
    varying = [k for k in range(1, len(program.steps)) if program.steps[k].operands]
    widths = [each.width for each in stages.split(program, varying, 8)]
    assert widths[0] == widths[-1] < max(widths)
    loop = compiled(program, writes=("column", "flag"))
    for size in (1, 7, 8, 33, 64, 65, 127, 128, 129, 161, 1000):
        values = np.linspace(99.5, 1e-310, size)  # the first result is above 100, and would be flagged if read again
        out = np.append(values, GUARD)
        assert loop(jit.pack([jit.address_of(out)] * 2), size) == 0
        assert out.tolist() == [*program(values)[0], GUARD]


def test_two_outputs_take_turns_in_order(lanes):
    loop = compiled(traced(lambda k: (3 * k, -k), "i"), "counter", ("twos",))
    for size in (1, 2, 3, 70):
        out = np.full(2 * size + 1, GUARD)
        loop(jit.pack([5, jit.address_of(out)]), size)
        assert out.tolist() == [each for k in range(5, 5 + size) for each in (3 * k, -k)] + [GUARD]


@pytest.mark.parametrize("reads", ["shared column shared shared shared", "shared column column column shared"])
def test_the_packed_rounds_are_philoxs(lanes, reads):
    reads, symbols = reads.split(), [placeholder("u") for _ in range(5)]
    words = np.random.default_rng(1).integers(2**64, size=(5, 99), dtype=np.uint64)
    operands, out = [row if read == "column" else row[0] for row, read in zip(words, reads, strict=True)], words[:2] * 0
    loop = elementwise.compile_loop(Program(symbols, rounds.ten_rounds(*symbols)), reads, ("column", "column"))
    jit.callable_at(loop)(jit.pack([*elementwise.operand_words(operands, reads, []), *map(jit.address_of, out)]), 99)
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal(out, philox.ten_rounds(*operands))


def test_conversions_round_as_numpys_do(lanes):
    rng = np.random.default_rng(1)
    edges = [sign * 2**power + step for power in range(63) for sign in (1, -1) for step in (-3, -1, 0, 1, 3)]
    integers = np.append(
        [*edges, -(2**63), 2**63 - 1], rng.integers(-(2**63), 2**63, 3000) >> rng.integers(0, 64, 3000)
    )
    assert_same_bits(traced(lambda k: [real(k)], "i"), integers)
    floats = np.concatenate([integers + part for part in (0.0, 0.5, -0.75)] + [[-0.0, 5e-324, np.inf, -np.inf, np.nan]])
    assert_same_bits(traced(lambda x: [integer(x)], "f"), floats)


@pytest.mark.parametrize("size", [1, 8, 9, 16, 17])
def test_a_short_table_gives_each_entry(size):
    table = np.arange(size) ** 2 + 0.5
    assert_same_bits(traced(lambda k: [lookup(table, k)], "i"), np.arange(-2, 200) % 21 - 2)


@pytest.mark.parametrize("factor", [3.0, 0.5])
def test_only_the_floor_of_a_whole_number_is_dropped(factor):
    program = traced(lambda x: [floor(floor(x) * factor + 1)], "f")
    values = np.array([-2.5, 0.3, 3.0, 1e308, -np.inf])
    with np.errstate(all="ignore"):
        assert settle(program, [])(values)[0].tolist() == program(values)[0].tolist()

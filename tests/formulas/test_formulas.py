"""Formulas: their values and types, their nulls, and what they refuse."""

import datetime
import fractions

import numpy as np
import pytest

import varieties as vr
from varieties.formulas import Formula
from varieties.formulas.values import Value

COLUMNS = {
    "x": Value.of(np.array([-1.5, 0.0, 2.5])),
    "k": Value.of(np.array([-7, 0, 7])),
    "gap": Value.of(np.ma.masked_array([1, 0, 3], [False, True, False])),
    "town": Value.of(np.array([1, 0, 1]), np.array(["York", "Bath"])),
    "my col": Value.of(np.array([1, 2, 3])),
}


def values_of(text):
    value = Formula(text).column(COLUMNS.__getitem__)
    listed = value.array((3,)).tolist()
    return listed if value.labels is None else [None if k is None else str(value.labels[k]) for k in listed]


def day(number, *time):
    return (datetime.datetime if time else datetime.date)(2024, 3, number, *time)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 * k + 1", [-13, 1, 15]),
        (" k / 2\n + 1", [-2.5, 1.0, 4.5]),
        ("k // 2 + k % 2", [-3, 0, 4]),
        ("-k ** 2", [-49, 0, -49]),
        ("k + 9007199254740993", [2**53 - 6, 2**53 + 1, 2**53 + 8]),
        ("2 ** k", [1 / 128, 1.0, 128.0]),
        ("round(x)", [-2, 0, 2]),
        ("round(x / 3, 2)", [-0.5, 0.0, 0.83]),
        ("round(k * 100, -3)", [-1000, 0, 1000]),
        ("integer(x)", [-1, 0, 2]),
        ("floor(x)", [-2.0, 0.0, 2.0]),
        ("clip(k, 0, 5)", [0, 0, 5]),
        ("polynomial(x, [1, 0, 2])", [5.5, 1.0, 13.5]),
        ("(x > 0) + (k >= 0)", [0, 1, 2]),
        ("-2 < x <= 0 and not k == 0 or false", [True, False, False]),
        ("where(x > 0, sqrt(x * 10), -1)", [-1.0, -1.0, 5.0]),
        ("where(k != 0, 14 // k, 0)", [-2, 0, 2]),
        ("x > 0 and integer(log(x)) == 0", [False, False, True]),
        ("6 // gap", [6, None, 2]),
        ("where(x < 0, null, k)", [None, 0, 7]),
        ("where(gap == null, -1, gap)", [1, -1, 3]),
        ("where(gap > 1, 1.5, 2)", [2.0, None, 1.5]),
        ("gap > 1 or k == 0", [False, True, True]),
        ("gap > 1 and k == 0", [False, None, False]),
        ("null", [None, None, None]),
        ("town == 'York'", [False, True, False]),
        ("town not in ['York', 'Leeds']", [True, False, True]),
        ("where(x > 0, 'Ely', where(x < 0, town, null))", ["Bath", None, "Ely"]),
        ("lookup(['a', 'b', 'c'], 3 - column('my col'))", ["c", "b", "a"]),
        ("date('2024-02-28') + 9 + k", [day(1), day(8), day(15)]),
        ("date('2024-03-01') + gap - date('2024-02-01')", [30, None, 32]),
        ("timestamp('2024-03-02') + 3600 * x", [day(1, 22, 30), day(2, 0, 0), day(2, 2, 30)]),
        ("date(timestamp('2024-03-02') + x)", [day(1), day(2), day(2)]),
        ("timestamp('2024-03-02') + x >= date('2024-03-02')", [False, True, True]),
    ],
)
def test_values_and_their_types(text, expected):
    found = values_of(text)
    assert found == expected
    assert list(map(type, found)) == list(map(type, expected))


@pytest.mark.parametrize("name", "acos asin atan cos cospi exp expm1 log log1p sin sinpi sqrt tan tanpi".split())
def test_functions_have_the_portable_bits(name):
    x = np.linspace(0.001, 0.499, 500)
    assert (Formula(f"{name}(x)")(x=x) == getattr(vr.math, name)(x)).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 +* 2", "character 4: invalid syntax"),
        ("", "character 1"),
        ("1 + lg(x)", r"character 5, `lg\(x\)`: Unknown function 'lg'. Did you mean log"),
        ("'é' == x.real", "character 8, `x.real`: a formula can't hold this"),
        ("open('file')", "Unknown function 'open'"),
        ("[k for k in x]", "can't hold this"),
        ("(lambda: 1)()", "can't hold this"),
        ("x ^ 2", r"Write a power with \*\*"),
        ("1 if x else 2", "Write where"),
        ("x # half\n / 2", "comment"),
        ("clip(x, 1)", "takes 3 argument"),
        ("round(x, digits=2)", "without names"),
        ("round(x, k)", "constant integer"),
        ("x" + " + x" * 1000, "at most 4000 characters"),
        ("-" * 200 + "x", "nests at most 100"),
        ("-" * 3990 + "x", "nest"),
        ("(" * 1000 + "x" + ")" * 1000, "too many nested"),
        ("0 < (" * 40 + "x" + ") < 1" * 40, "too many operations"),
        ("9 ** 9 ** 9", "finite"),
        ("99999999999999999999", "fit int64"),
        ("k * 2 ** 62", "beyond int64 at index 0"),
        ("1 + 1 // k", "character 5, `1 // k`: it divides by 0 at index 1"),
        ("1 / x", "not a finite number at index 1"),
        ("log(x) > 0", "not a number at index 0"),
        ("integer(1 / x)", "within int64 at index 1"),
        ("clip(x, k, 0)", "lower bound is above the upper one at index 2"),
        ("lookup([1, 2], k)", "from 0 to 1"),
        ("town + 1", "needs numbers, got text"),
        ("town == 1", "mixes text and an integer"),
        ("where(town, 1, 2)", "a condition is needed"),
        ("date('2024-02-30')", "write a date as"),
        ("date('2024-01-01') + x", "whole number of days"),
        ("date('2024-01-01') + k * 1000000", "years 1 to 9999 at index 0"),
    ],
    ids=lambda each: each[:30],
)
def test_refusals(text, message):
    with pytest.raises(vr.ParameterError, match=message):
        values_of(text)


@pytest.mark.parametrize(
    ("x", "words"), [("a", "x must be a real"), (None, "got None"), ([[1], [1, 2]], "rectangular"), ([1, 2], "x .2,.")]
)
def test_a_variable_that_is_no_array_of_the_right_shape_is_named(x, words):
    with pytest.raises(vr.ParameterError, match=words):
        Formula("x + y")(x=x, y=[1, 2, 3])


def test_fractions_and_huge_integers_keep_their_values():
    assert Formula("x + 1")(x=[fractions.Fraction(1, 2), 2**70]).tolist() == [1.5, 2.0**70]

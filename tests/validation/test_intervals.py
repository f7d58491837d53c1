"""An interval is described as the condition that it stands for."""

import pytest

import varieties as vr


@pytest.mark.parametrize(
    ("interval", "words"),
    [
        (vr.Interval(2, 2), "n = 2"),
        (vr.Interval(2, 2, integer=True), "n = 2"),
        (vr.Interval(2, 2, open="low"), "2 < n <= 2"),
        (vr.Interval(2, 3, integer=True), "integer n with 2 <= n <= 3"),
    ],
)
def test_only_a_single_point_is_an_equation(interval, words):
    assert interval.describe("n") == words

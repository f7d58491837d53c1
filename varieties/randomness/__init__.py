"""Tests of randomness, tests of samples, and the theory of congruential generators."""

from varieties.randomness.analysis import Analysis, analyse
from varieties.randomness.congruential import Congruential
from varieties.randomness.cycles import Cycle, find_cycle, repetition
from varieties.randomness.equidistribution import frequency, maximum_of_t, permutation, serial
from varieties.randomness.extraction import digits_from_bits, fair_bits
from varieties.randomness.fits import Fit, goodness_of_fit
from varieties.randomness.lattices import Spectrum
from varieties.randomness.patterns import coupon_collector, gap, poker
from varieties.randomness.runs import runs_up, runs_up_and_down, serial_correlation
from varieties.randomness.samples import exponential_serial, healy, healy_plot, mardia, poisson_dispersion, wold
from varieties.randomness.sequences import SampleTooSmall
from varieties.randomness.sparse import birthday_spacings, collision
from varieties.randomness.suite import BatteryReport, battery
from varieties.randomness.trinomials import is_primitive_trinomial
from varieties.randomness.verdicts import chi_square, kolmogorov_smirnov, second_level, two_tailed

__all__ = [
    "Analysis",
    "BatteryReport",
    "Congruential",
    "Cycle",
    "Fit",
    "SampleTooSmall",
    "Spectrum",
    "analyse",
    "battery",
    "birthday_spacings",
    "chi_square",
    "collision",
    "coupon_collector",
    "digits_from_bits",
    "exponential_serial",
    "fair_bits",
    "find_cycle",
    "frequency",
    "gap",
    "goodness_of_fit",
    "healy",
    "healy_plot",
    "is_primitive_trinomial",
    "kolmogorov_smirnov",
    "mardia",
    "maximum_of_t",
    "permutation",
    "poisson_dispersion",
    "poker",
    "repetition",
    "runs_up",
    "runs_up_and_down",
    "second_level",
    "serial",
    "serial_correlation",
    "two_tailed",
    "wold",
]

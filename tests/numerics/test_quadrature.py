"""The integrator, the tables and the convolution, against closed forms."""

import math

import numpy as np
import pytest
from oracle import close
from scipy import stats

from reliabdd.numerics.convolution import convolved
from reliabdd.numerics.panels import tabulated
from reliabdd.numerics.quadrature import integral_to_infinity, integrals


def test_kinks_and_jumps_are_found_wherever_they_lie():
    at = np.array([1e-7, 0.003, 0.25, 1 / 3, 0.9999])[:, None]
    edges = np.tile([0.0, 1.0], (len(at), 1))
    kinked = integrals(lambda rows, x: np.abs(x - at[rows]), edges, 1e-13)
    assert kinked == close(((at**2 + (1 - at) ** 2) / 2).ravel(), 1e-11)
    assert integrals(lambda rows, x: 1.0 + (x > at[rows]), edges, 1e-13) == close(2 - at.ravel(), 1e-11)


def test_each_integral_is_accurate_relative_to_itself():
    scales = np.array([1.0, 1e-80, 1e80])
    found = integrals(lambda rows, x: scales[rows, None] * np.exp(-200 * x), np.tile([0.0, 1.0], (3, 1)), 1e-12)
    assert found == close(scales / 200)


@pytest.mark.parametrize(("power", "expected"), [(1.5, 2), (1.01, 100), (1, math.inf)])
def test_a_heavy_tail(power, expected):
    assert integral_to_infinity(lambda x: (1 + x) ** -power, np.ones(1), 1e-12) == close(expected, 1e-9)


def test_a_table_keeps_the_digits_of_a_tail():
    x = np.geomspace(1e-5, 600, 50)
    table = tabulated(lambda x: x**3 * np.exp(-x), np.array([1e-6, 1e4]))
    assert table(x) == close(x**3 * np.exp(-x), 1e-8) and table(np.array([0.0, 1e5])).tolist() == [0, 0]


@pytest.mark.parametrize("shape", [0.1, 1, 7])
def test_gamma_densities_convolve_to_a_gamma_density(shape):
    x, unit = np.array([1e-6, 0.5, 30]), stats.gamma(shape).pdf
    assert convolved(unit, np.ones(1), unit, np.ones(1), x) == close(stats.gamma(2 * shape).pdf(x), 1e-9)

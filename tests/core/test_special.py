import numpy as np
import pytest
from scipy import special as theirs
from scipy.interpolate import CubicSpline

from lifemode.core import special

SHARES = [0, 1e-300, 1e-9, 0.025, 0.4, 0.975, 1 - 1e-12, 1, np.nan, -0.1, 1.1]
NUMBERS = [-np.inf, -800, -30, -1.96, 0, 0.3, 8, 800, np.inf, np.nan]


@pytest.mark.parametrize(
    ("name", "values"),
    [("expit", NUMBERS), ("ndtr", NUMBERS), ("logit", SHARES), ("ndtri", SHARES)],
)
def test_each_function_is_scipy_s(name, values):
    for given in (values, values[3], np.array([values, values]), []):
        found, expected = getattr(special, name)(given), getattr(theirs, name)(given)
        np.testing.assert_allclose(found, expected, rtol=1e-12, strict=True)


@pytest.mark.parametrize(
    ("count", "natural"), [(2, True), (3, True), (20, True), (4, False), (20, False)]
)
def test_the_spline_is_scipy_s(count, natural):
    knots = np.cumsum(np.random.default_rng(count).uniform(1, 5, count))
    at = np.append(np.linspace(knots[0] - 2, knots[-1] + 2, 50), knots)
    spline = CubicSpline(knots, np.eye(count), bc_type="natural" if natural else "not-a-knot")
    found = special.spline_weights(knots, at, natural=natural)
    np.testing.assert_allclose(found, spline(at), atol=1e-11)

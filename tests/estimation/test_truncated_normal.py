import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special

from rmlib.estimation.truncated_normal import corner_moments, tail_moments


@pytest.mark.parametrize("a", [-40, -3, 0, 0.5, 4, 9.99, 10.01, 38, 300, 10_000])
def test_tail_against_quadrature(a):
    start, width = max(a, -12), 1 / max(a, 1)
    top = max(start, 0)

    def integral(power):  # over the excess, in units of its own size, with the peak divided out
        def height(t):
            return t**power * np.exp(-(start - top + t * width) * (start + top + t * width) / 2)

        return integrate.quad(height, 0, 50, points=[1, 12], epsabs=0, epsrel=1e-12)[0]

    mass, first, second = map(integral, range(3))
    ours = tail_moments(a)
    assert ours.mean == pytest.approx(start + width * first / mass, rel=1e-12, abs=1e-12)
    assert ours.variance == pytest.approx(width**2 * (second / mass - (first / mass) ** 2), rel=1e-9, abs=0)
    assert ours.log_probability == pytest.approx(
        np.log(mass * width / np.sqrt(2 * np.pi)) - top**2 / 2, abs=1e-7
    )


def by_quadrature(a, b, rho):
    """Moments by a product rule over the plane, about the corner's likeliest point. No formula is shared."""
    precision = np.linalg.inv([[1, rho], [rho, 1]])
    top = optimize.lsq_linear(np.linalg.cholesky(precision).T, [0, 0], ([a, b], np.inf), method="bvls").x
    slope = precision @ top
    nodes, weights = np.polynomial.legendre.leggauss(12)
    axes = []
    for bound, peak in zip((a, b), top, strict=True):
        reach = np.concatenate([np.geomspace(1e-4, 0.3, 14), np.arange(0.6, 10, 0.3)])
        cuts = np.unique(np.concatenate([-reach, [0], reach]).clip(min=bound - peak))
        half = np.diff(cuts)[:, None] / 2
        axes.append(((cuts[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()))
    (x, wx), (y, wy) = axes
    points = np.array(np.meshgrid(x, y, indexing="ij")).reshape(2, -1)
    mass = np.outer(wx, wy).ravel() * np.exp(
        -slope @ points - (points * (precision @ points)).sum(axis=0) / 2
    )
    log_p = np.log(mass.sum() / (2 * np.pi * np.sqrt(1 - rho**2))) - top @ slope / 2
    return log_p, top + points @ mass / mass.sum(), np.cov(points, aweights=mass, ddof=0)


@pytest.mark.parametrize("rho", [-0.99, -0.5, 0, 0.6, 0.99])
@pytest.mark.parametrize(
    "a, b",
    [(0, 0), (0, 1), (-1, 0), (0.3, -0.7), (2.5, 2.6), (-8, 4.2), (-8, 4.3), (6, 7), (5, -5), (30, 12)],
)
def test_corner_against_quadrature(a, b, rho):
    log_p, mean, variance = by_quadrature(a, b, rho)
    ours = corner_moments(a, b, rho)
    assert ours.log_probability == pytest.approx(log_p, rel=1e-10, abs=1e-10)
    assert_allclose(ours.mean, mean, rtol=1e-9, atol=1e-9)
    assert_allclose(ours.variance, variance, rtol=1e-7, atol=1e-8 * variance.max())


def test_corner_at_values_computed_elsewhere():
    near, far = corner_moments(0.3, -0.7, 0.6), corner_moments(6, 7, -0.5)
    assert np.exp(near.log_probability) == pytest.approx(0.35729215104, abs=1e-11)
    assert_allclose(
        [*near.mean, near.variance[0, 1]], [1.01913946515, 0.71443315247, 0.15644001189], atol=1e-11, rtol=0
    )
    assert_allclose(
        [far.log_probability, *far.mean], [-91.50925915055, 6.07739705769, 7.07363908782], atol=1e-10, rtol=0
    )


@given(st.floats(-0.999999, 0.999999))
def test_the_quadrant_has_sheppards_probability(rho):
    assert np.exp(corner_moments(0, 0, rho).log_probability) == pytest.approx(np.arccos(-rho) / (2 * np.pi))


@given(st.floats(-200, 200), st.floats(-200, 200))
def test_without_correlation_the_corner_is_two_tails(a, b):
    corner, tails = corner_moments(a, b, 0), tail_moments([a, b])
    assert corner.log_probability == pytest.approx(special.log_ndtr([-a, -b]).sum(), abs=1e-9)
    assert_allclose(corner.mean, tails.mean, atol=1e-9)
    assert_allclose(corner.variance, np.diag(tails.variance), atol=1e-8)


@given(st.floats(-40, 40), st.floats(-40, 40), st.floats(-0.999, 0.999))
def test_the_corner_is_symmetric_and_narrower_than_the_whole(a, b, rho):
    one, other = corner_moments(a, b, rho), corner_moments(b, a, rho)
    assert one.log_probability == pytest.approx(other.log_probability, abs=1e-9)
    assert_allclose(one.mean, other.mean[::-1], atol=1e-8)
    assert_allclose(one.variance, other.variance[::-1, ::-1], atol=1e-8)
    assert (one.mean > [a, b]).all()
    assert np.linalg.eigvalsh(one.variance)[0] > 0
    assert np.linalg.eigvalsh([[1, rho], [rho, 1]] - one.variance)[0] > -1e-8


def test_arrays_give_what_single_numbers_do():
    a, b, rho = np.linspace(-3, 30, 1501)[:, None], np.array([-1.0, 8.0]), np.array([0.5, -0.2])
    many = corner_moments(a, b, rho)
    assert many.variance.shape == (1501, 2, 2, 2)
    for i, j in ((0, 0), (700, 1), (1500, 0)):
        assert_allclose(many.variance[i, j], corner_moments(a[i, 0], b[j], rho[j]).variance)
    assert corner_moments([], [], 0.5).mean.shape == (0, 2)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((np.nan, 0, 0), "a must be finite"),
        ((0, 1e9, 0), "b must lie within"),
        ((0, 0, 1), "correlation must lie strictly"),
        (([0, 1], [0, 1, 2], 0), "matching shapes"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        corner_moments(*arguments)

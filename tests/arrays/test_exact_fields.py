"""SPAC, FK and the search for faults, on cross spectra that are written down exactly."""

import numpy as np
import pytest
from scipy import optimize, special
from scipy.spatial.distance import cdist, pdist

from microzone.arrays import fk, spac
from microzone.arrays.coherency import Coherencies
from microzone.arrays.faults import worst_sensor

FREQUENCY_HZ = 2.0 ** (np.arange(6, 52) / 12)
VELOCITY_M_S = 420 * FREQUENCY_HZ**-0.25
WAVENUMBER = 2 * np.pi * FREQUENCY_HZ / VELOCITY_M_S


def ring_m(radius_m, count, first_deg=0):
    angles = np.radians(first_deg) + 2 * np.pi * np.arange(count) / count
    return radius_m * np.column_stack([np.sin(angles), np.cos(angles)])


NESTED_M = np.vstack([[0, 0], ring_m(10, 3), ring_m(28, 3, 60)])
SCATTERED_M = np.random.default_rng(2).uniform(-25, 25, (9, 2))


def diffuse(positions_m):
    return special.j0(WAVENUMBER[:, None, None] * cdist(positions_m, positions_m))


def plane_wave(positions_m, from_deg):
    # A sensor on the side from which the wave comes is ahead in phase.
    phase = np.exp(1j * np.outer(WAVENUMBER, positions_m @ ring_m(1, 1, from_deg)[0]))
    return phase[:, :, None] * phase[:, None].conj()


def measured(matrix, positions_m, coherent=1.0):
    matrix = coherent * matrix + (1 - coherent) * np.eye(len(positions_m))
    return Coherencies(FREQUENCY_HZ, np.array([matrix] * 4, complex), positions_m, 40, 40)


def known_fit():
    return spac.Fit(VELOCITY_M_S, np.full(46, 0.02), np.ones(46), np.ones(46, bool))


@pytest.mark.parametrize("positions_m", [NESTED_M, SCATTERED_M])
@pytest.mark.parametrize("coherent", [1, 0.5])
def test_esac_reads_velocity_and_coherent_share_between_its_limits(positions_m, coherent):
    fit = spac.esac(measured(diffuse(positions_m), positions_m, coherent))
    wavelength_m, distance_m = VELOCITY_M_S / FREQUENCY_HZ, pdist(positions_m)
    within = (wavelength_m <= 3 * distance_m.max()) & (wavelength_m >= 1.25 * distance_m.min())
    np.testing.assert_array_equal(fit.kept, within)
    # Trial velocities are half a per cent apart.
    np.testing.assert_allclose(fit.velocity_m_s[within], VELOCITY_M_S[within], rtol=0.003)
    np.testing.assert_allclose(fit.coherent[within], coherent, atol=0.01)
    assert fit.sigma_ln[within].max() < 0.02


def test_a_field_that_is_mostly_incoherent_gives_nothing():
    assert not spac.esac(measured(diffuse(NESTED_M), NESTED_M, 0.2)).kept.any()


@pytest.mark.parametrize("radius_m", [8, 20])
def test_few_sensors_are_read_on_the_first_descent_of_j0(radius_m):
    positions_m = np.vstack([[0, 0], ring_m(radius_m, 3)])
    fit = spac.esac(measured(diffuse(positions_m), positions_m))
    kr = WAVENUMBER * radius_m  # three apertures, the longest wave, is a kr of 1.21
    assert fit.kept[(kr > 1.25) & (kr < 2.7)].all() and not fit.kept[(kr < 1.2) | (kr > 3.3)].any()
    np.testing.assert_allclose(fit.velocity_m_s[fit.kept], VELOCITY_M_S[fit.kept], rtol=0.003)


@pytest.mark.parametrize("from_deg", [20, 130])
def test_noise_from_one_side_does_not_bias_an_irregular_array(from_deg):
    field = 0.4 * diffuse(SCATTERED_M) + 0.6 * plane_wave(SCATTERED_M, from_deg)
    fit = spac.esac(measured(field, SCATTERED_M))
    long = WAVENUMBER * pdist(SCATTERED_M).max() < 6  # where the terms beyond J4 are slight
    assert fit.kept[long].sum() > 10
    used = fit.kept & long
    np.testing.assert_allclose(fit.velocity_m_s[used], VELOCITY_M_S[used], rtol=0.02)


def test_the_error_is_that_of_the_mean_of_the_blocks():
    slower = np.array([-0.09, -0.03, 0.03, 0.09])
    kr = WAVENUMBER[:, None, None] * cdist(NESTED_M, NESTED_M)
    blocks = special.j0(np.multiply.outer(np.exp(slower), kr)).astype(complex)
    fit = spac.esac(Coherencies(FREQUENCY_HZ, blocks, NESTED_M, 40, 40))
    assert np.median(fit.sigma_ln[fit.kept]) == pytest.approx(slower.std(ddof=1) / 2, rel=0.1)


def test_errors_that_all_blocks_share_are_covered_by_the_misfit():
    errors = np.triu(np.random.default_rng(0).normal(0, 0.06, (46, 9, 9)), 1)
    fit = spac.esac(
        measured(0.8 * diffuse(SCATTERED_M) + errors + errors.mT + 0.2 * np.eye(9), SCATTERED_M)
    )
    scores = (np.log(fit.velocity_m_s / VELOCITY_M_S) / fit.sigma_ln)[fit.kept]
    # The error allows for pairs that share sensors, which these independent ones do not.
    assert len(scores) > 25 and np.sqrt(np.mean(scores**2)) == pytest.approx(18**-0.25, rel=0.3)


def test_few_sensors_do_not_take_noise_past_the_trough_for_a_wave():
    positions_m = np.vstack([[0, 0], ring_m(20, 3)])
    field, trough = diffuse(positions_m), np.searchsorted(WAVENUMBER * 20, 2.5)
    field[trough : trough + 3] = 0.5 + 0.5 * np.eye(4)
    fit = spac.esac(measured(field, positions_m))
    assert fit.kept[trough - 6 : trough - 1].all() and not fit.kept[trough:].any()


def test_spac_reads_only_rings_that_look_all_ways_where_j0_is_steep():
    triangle_m, line_m = ring_m(12, 3), np.outer(np.arange(5), [12.0, 0])
    found, kr = spac.spac(measured(diffuse(triangle_m), triangle_m), known_fit()), WAVENUMBER * 20.8
    holds = np.isfinite(found)
    assert holds[(kr > 1.5) & (kr < 2.8)].all() and not holds[(kr < 1) | (kr > 3.2)].any()
    np.testing.assert_allclose(found[holds], VELOCITY_M_S[holds], rtol=1e-4)
    assert np.isnan(spac.spac(measured(diffuse(line_m), line_m), known_fit())).all()
    uneven_m = NESTED_M + np.random.default_rng(0).uniform(-0.6, 0.6, (7, 2))
    found = spac.spac(measured(diffuse(uneven_m), uneven_m), known_fit())
    holds = np.isfinite(found)
    assert holds.sum() > 20
    np.testing.assert_allclose(found[holds], VELOCITY_M_S[holds], rtol=1e-4)


def test_rings_group_pairs_of_like_length():
    positions_m = np.array([[0, 0], [10, 0], [21.5, 0], [35.5, 0]])
    lengths_m = [pdist(positions_m)[ring].tolist() for ring in spac.rings(positions_m)]
    assert lengths_m == [[10, 11.5], [14], [21.5, 25.5], [35.5]]


@pytest.mark.parametrize(
    ("spoilt", "factor", "lost"),
    [
        ([20], 1.5, [20]),
        ([20, 21], 0.6, [20, 21]),
        ([20], 1.02, []),
        (range(40, 46), 3, range(40, 46)),
    ],
)
def test_points_off_the_curve_leave_the_chain(spoilt, factor, lost):
    velocity_m_s = VELOCITY_M_S * np.where(np.isin(np.arange(46), spoilt), factor, 1)
    kept = spac.continuous(FREQUENCY_HZ, velocity_m_s, np.full(46, 0.02), np.ones(46, bool))
    assert np.flatnonzero(~kept).tolist() == list(lost)


def test_a_stalled_wavenumber_or_a_few_points_are_no_curve():
    sigma_ln = np.full(46, 0.05)
    assert not spac.continuous(FREQUENCY_HZ, 30 * FREQUENCY_HZ, sigma_ln, np.ones(46, bool)).any()
    for count, expected in ((0, 0), (4, 0), (5, 5)):
        kept = spac.continuous(FREQUENCY_HZ, VELOCITY_M_S, sigma_ln, np.arange(46) < count)
        assert kept.sum() == expected


def test_the_limits_of_a_square_lattice():
    def over_half(k):  # along an axis, four rows 10 m apart are a grating
        return (np.sin(20 * k) / (4 * np.sin(5 * k))) ** 2 - 0.5

    positions_m = np.mgrid[:4, :4].reshape(2, -1).T * 10.0
    half = optimize.brentq(over_half, 0.01, 0.15)
    limits = fk.wavenumber_limits(positions_m, pdist(positions_m))
    assert limits == pytest.approx((2 * half, 2 * np.pi / 10 - half), rel=0.03)
    line_m = positions_m[:4]
    assert fk.wavenumber_limits(line_m, pdist(line_m)) == (np.inf, np.inf)


@pytest.mark.parametrize("from_deg", [32, 248])
def test_both_beams_find_a_plane_wave_within_the_limits(from_deg):
    positions_m = np.vstack([ring_m(9, 5), ring_m(25, 7, 10)])
    beams = fk.beamform(measured(plane_wave(positions_m, from_deg), positions_m), known_fit())
    low, high = fk.wavenumber_limits(positions_m, pdist(positions_m))
    np.testing.assert_array_equal(
        np.isfinite(beams.capon_m_s), np.clip(WAVENUMBER, low, high / 2) == WAVENUMBER
    )
    for found in (beams.conventional_m_s, beams.capon_m_s):
        holds = np.isfinite(found)
        assert holds.sum() > 5
        np.testing.assert_allclose(found[holds], VELOCITY_M_S[holds], rtol=0.015)  # the grid's step
    np.testing.assert_allclose(beams.back_azimuth_deg, from_deg)
    assert beams.directionality[holds].min() > 0.8 and beams.directionality.max() <= 1


def test_a_diffuse_field_has_no_direction():
    beams = fk.beamform(measured(diffuse(SCATTERED_M), SCATTERED_M), known_fit())
    np.testing.assert_allclose(beams.directionality, 0, atol=1e-6)


def fault(sensor, factor):
    gains = np.ones((46, 7), complex)
    gains[:, sensor] = factor
    matrix = diffuse(NESTED_M) * gains[:, :, None] * gains[:, None].conj()
    matrix[:, sensor, sensor] = 1
    own = measured(matrix, NESTED_M)
    return worst_sensor(own, spac.esac(own))


@pytest.mark.parametrize(
    ("sensor", "factor", "words"),
    [
        (0, -1, "polarity"),
        (5, -1, "polarity"),
        (2, np.exp(-2j * np.pi * FREQUENCY_HZ * 0.25), "0.25 s ahead"),
        (6, np.exp(2j * np.pi * FREQUENCY_HZ * 2.4), "2.4 s behind"),
        (3, 0.4, "does not move"),
    ],
)
def test_a_fault_is_named_with_its_size(sensor, factor, words):
    found, reason = fault(sensor, factor)
    assert found == sensor and words in str(reason)


@pytest.mark.parametrize("factor", [1, 0.75, np.exp(2j * np.pi * FREQUENCY_HZ * 0.015)])
def test_a_slight_loss_or_delay_is_no_fault(factor):
    assert fault(2, factor) is None

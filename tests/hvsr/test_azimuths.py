"""Direction and strength of a planted polarisation."""

import numpy as np
import pytest

from microzone.hvsr.azimuths import azimuthal
from microzone.hvsr.horizontals import along, azimuths_deg

FREQUENCY_HZ = np.geomspace(0.25, 16, 97)
AZIMUTH_DEG = np.arange(0, 180, 15)


def ellipse(long, short, direction_deg):
    angle = np.radians(AZIMUTH_DEG - direction_deg)
    return np.hypot(long * np.cos(angle), short * np.sin(angle))


def test_azimuths_cover_half_a_turn():
    np.testing.assert_allclose(azimuths_deg(15), AZIMUTH_DEG)
    assert len(azimuths_deg(None)) == 0


def test_amplitudes_are_those_of_the_rotated_spectra():
    spectra = np.random.default_rng(0).normal(size=(3, 4, 9, 2)) @ [1, 1j]
    expected = [
        np.abs(spectra[1] * np.cos(angle) + spectra[2] * np.sin(angle))
        for angle in np.radians(AZIMUTH_DEG)
    ]
    np.testing.assert_allclose(along(spectra, AZIMUTH_DEG), expected, atol=1e-5)


@pytest.mark.parametrize("direction_deg", [30, 105, 165])
def test_a_peak_s_polarisation_is_not_that_of_a_taller_neighbour(direction_deg):
    def bump(amplitude, peak_hz):
        return np.outer(np.log(amplitude), np.exp(-((np.log(FREQUENCY_HZ / peak_hz) / 0.1) ** 2)))

    own = ellipse(5, 3, direction_deg)
    curves = bump(own, 2) + bump(ellipse(9, 6, direction_deg + 90), 4)
    ln_hv = curves[:, None] + np.array([-0.2, 0.2, 3])[:, None]
    kept = np.array([True, True, False])
    found = azimuthal(FREQUENCY_HZ, AZIMUTH_DEG, ln_hv, kept, (2, (30, 56)), None)
    np.testing.assert_allclose(found.amplitude, own, rtol=1e-5)
    np.testing.assert_allclose(found.peak_hz, 2, rtol=1e-4)
    assert (found.variation, found.direction_deg) == pytest.approx((0.4, direction_deg), rel=1e-4)
    assert (found.windows_hz, found.sigma_ln) == pytest.approx((2, 0), abs=1e-4)


@pytest.mark.parametrize("direction_deg", [7, 52, 140])
def test_a_flat_curve_has_a_direction_between_the_azimuths(direction_deg):
    own = ellipse(2, 1, direction_deg)
    ln_hv = np.log(own)[:, None, None] + np.zeros((1, 2, 97))
    found = azimuthal(FREQUENCY_HZ, AZIMUTH_DEG, ln_hv, np.ones(2, bool), None, 2)
    np.testing.assert_allclose(found.amplitude, own, rtol=1e-5)
    assert found.direction_deg == pytest.approx(direction_deg, abs=1e-3)
    assert found.peak_hz is found.windows_hz is None

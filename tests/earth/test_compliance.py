"""The surface's compliance, against the equations of motion integrated through the layers."""

import numpy as np
import pytest
from scipy import linalg

import microzone as mz
from microzone.earth.compliance import COUPLED, RADIAL, TRANSVERSE, VERTICAL, compliance

EARTH = mz.Profile(
    [4, 9, 0], [500, 1500, 2400], [220, 160, 900], [1700, 1900, 2300], [0.04, 0.02, 0.01], 0.03
)


def systems(layer, omega, k):
    """The first-order systems of P-SV and of SH motion, with stresses in units of 100 MPa."""
    density = EARTH.density_kg_m3[layer] / 1e8
    shear = density * EARTH.vs_m_s[layer] ** 2 * (1 - 2j * EARTH.damping_s[layer])
    axial = density * EARTH.vp_m_s[layer] ** 2 * (1 - 2j * EARTH.damping_p)
    share, inertia = 1 - 2 * shear / axial, density * omega**2
    in_plane = [
        [0, k, 1 / shear, 0],
        [-k * share, 0, 0, 1 / axial],
        [4 * k**2 * shear * (1 - shear / axial) - inertia, 0, 0, k * share],
        [0, -inertia, -k, 0],
    ]
    return np.array(in_plane), np.array([[0, 1 / shear], [k**2 * shear - inertia, 0]])


def integrated(wave, omega, k):
    rates, vectors = np.linalg.eig(systems(2, omega, k)[wave])
    fields = vectors[:, rates.real < 0]  # those that die away downwards
    for layer in (1, 0):
        fields = linalg.expm(-systems(layer, omega, k)[wave] * EARTH.thickness_m[layer]) @ fields
    motion, traction = np.split(fields, 2)
    return -motion @ np.linalg.inv(traction) / 1e8


@pytest.mark.parametrize("frequency_hz", [1, 7])
@pytest.mark.parametrize("velocity_m_s", [120, 400, 1200, 5000])
def test_the_compliance_of_damped_layers(frequency_hz, velocity_m_s):
    omega = 2 * np.pi * frequency_hz
    k = omega / velocity_m_s
    found = compliance(EARTH, np.array(omega), np.array(k), damped=1)
    in_plane, transverse = integrated(0, omega, k), integrated(1, omega, k)
    np.testing.assert_allclose(found[[RADIAL, VERTICAL]], in_plane.diagonal(), rtol=1e-8)
    np.testing.assert_allclose(found[TRANSVERSE], transverse[0, 0], rtol=1e-8)
    np.testing.assert_allclose(found[COUPLED] ** 2, in_plane[0, 1] ** 2, rtol=1e-8)  # either sign

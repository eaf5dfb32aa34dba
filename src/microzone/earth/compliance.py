"""How the surface of a layered earth yields to a load of one frequency and wavenumber."""

import cmath

import numba
import numpy as np

from microzone.aliases import Array
from microzone.earth.profile import Profile

RADIAL, VERTICAL, COUPLED, TRANSVERSE = range(4)
_Matrix = tuple[complex, complex, complex, complex]  # 2 × 2, by rows
_compiled = numba.njit(cache=True, error_model="numpy", fastmath={"contract"})


def compliance(profile: Profile, omega: Array, wavenumber: Array, damped: float = 0.0) -> Array:
    """Return displacement over traction (m/Pa), with the four terms along the first axis.

    Both arguments may be complex. The profile's damping is scaled by ``damped``.
    """
    omega, wavenumber = np.broadcast_arrays(omega, wavenumber)
    terms = _compliance(
        omega.astype(complex).ravel(),
        wavenumber.astype(complex).ravel(),
        profile.thickness_m,
        profile.vp_m_s**2 * (1 - 2j * damped * profile.damping_p),
        profile.vs_m_s**2 * (1 - 2j * damped * profile.damping_s),
        profile.density_kg_m3,
    )
    return terms.reshape(4, *omega.shape)


@_compiled
def _product(a: _Matrix, b: _Matrix) -> _Matrix:
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@_compiled
def _plus(a: _Matrix, sign: float, b: _Matrix) -> _Matrix:
    return a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2], a[3] + sign * b[3]


@_compiled
def _reciprocal(value: complex) -> complex:
    return value.conjugate() * (1 / (value.real**2 + value.imag**2))


@_compiled
def _inverse(a: _Matrix) -> _Matrix:
    scale = _reciprocal(a[0] * a[3] - a[1] * a[2])
    return a[3] * scale, -a[1] * scale, -a[2] * scale, a[0] * scale


@_compiled
def _compliance(
    omega: Array, wavenumber: Array, thickness_m: Array, vp2: Array, vs2: Array, density: Array
) -> Array:
    # Traction over displacement is carried up from the half-space. Only decaying exponentials
    # appear, so thick layers and high frequencies cannot overflow.
    terms = np.empty((4, len(omega)), np.complex128)
    slow_p, slow_s, last = 1 / vp2, 1 / vs2, len(vs2) - 1
    for at in range(len(omega)):
        k, omega2 = wavenumber[at], omega[at] ** 2
        impedance, shear = (0j, 0j, 0j, 0j), 0j
        for layer in range(last, -1, -1):
            mu = density[layer] * vs2[layer]
            p = cmath.sqrt(k * k - omega2 * slow_p[layer])
            s = cmath.sqrt(k * k - omega2 * slow_s[layer])
            even, odd_p, odd_s = mu * (k * k + s * s), 2 * mu * k * p, 2 * mu * k * s
            # Columns are P and S waves; rows are horizontal and vertical.
            motion, traction = (-k, s, -p, k), (odd_p, -even, even, -odd_s)
            echo = 0j
            if layer < last:
                rising, rising_traction = (-k, -s, p, k), (-odd_p, -even, even, odd_s)
                r = _product(
                    _inverse(_plus(_product(impedance, rising), -1.0, rising_traction)),
                    _plus(traction, -1.0, _product(impedance, motion)),
                )
                ep, es = cmath.exp(-p * thickness_m[layer]), cmath.exp(-s * thickness_m[layer])
                r = (r[0] * ep * ep, r[1] * ep * es, r[2] * ep * es, r[3] * es * es)
                motion = _plus(motion, 1.0, _product(rising, r))
                traction = _plus(traction, 1.0, _product(rising_traction, r))
                echo = (mu * s + shear) * _reciprocal(mu * s - shear) * es * es
            impedance = _product(traction, _inverse(motion))
            shear = mu * s * (echo - 1) * _reciprocal(echo + 1)
        yielding = _inverse(impedance)
        terms[RADIAL, at], terms[VERTICAL, at] = -yielding[0], -yielding[3]
        terms[COUPLED, at], terms[TRANSVERSE, at] = -yielding[1], -_reciprocal(shear)
    return terms

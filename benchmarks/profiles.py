"""Vs profiles from simulated wavefields, against the truth that made them."""

import argparse
import multiprocessing
import time
import timeit

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from microzone.aliases import Json  # noqa: E402
from microzone.arrays.dispersion import Curve, Measured, measure  # noqa: E402
from microzone.arrays.layouts import Sensor  # noqa: E402
from microzone.earth.hv import diffuse_field_hv  # noqa: E402
from microzone.earth.profile import Profile  # noqa: E402
from microzone.earth.transfer import herak_hv  # noqa: E402
from microzone.inversion.data import HvData  # noqa: E402
from microzone.inversion.profiles import Options, invert, range_of, vs_at  # noqa: E402
from microzone.recordings.timeline import Run  # noqa: E402
from microzone.synthetic.wavefield import array_noise, nested_triangles  # noqa: E402


def draw_site(rng: np.random.Generator, is_buried: bool) -> Profile:
    """Return 3 to 9 layers on bedrock, with a Vp and a density that the inversion does not tie."""
    depth_m = np.exp(rng.uniform(np.log(30 if is_buried else 15), np.log(120)))
    edges_m = depth_m * np.sort(np.r_[0, rng.uniform(0.03, 0.95, rng.integers(2, 9)) ** 1.3, 1])
    if is_buried:
        edges_m = np.r_[0, rng.uniform(4, 7), rng.uniform(12, 18), np.linspace(22, depth_m, 3)]
    middle_m = (edges_m[1:] + edges_m[:-1]) / 2
    vs_m_s = rng.uniform(110, 220) * (1 + middle_m) ** rng.uniform(0.08, 0.25)
    vs_m_s = np.minimum(vs_m_s * rng.lognormal(0, 0.07, len(vs_m_s)), 650)
    if is_buried:
        vs_m_s[:2] = vs_m_s[1] * np.array([1.25, 0.75])
    vs_m_s = np.append(vs_m_s, rng.uniform(1000, 2000))
    is_wet = edges_m >= rng.uniform(-2, 8)
    vp_m_s = np.where(is_wet, np.hypot(1450, 1.7 * vs_m_s), rng.uniform(1.7, 2.4) * vs_m_s)
    density_kg_m3 = np.append(rng.uniform(1700, 2000, len(middle_m)), 2350)
    return Profile(np.append(np.diff(edges_m), 0), vp_m_s, vs_m_s, density_kg_m3, 0.03, 0.02)


def survey(seed: int, index: int, modes: int) -> tuple[Profile, Curve, list[Measured], HvData]:
    """Simulate two layouts and an H/V curve, and measure them."""
    rng = np.random.default_rng([seed, index])
    truth = draw_site(rng, index % 6 == 5)
    depth_m, sensors = truth.top_m[-1], []
    field = {
        "from_surface": index % 2,
        "focus": rng.uniform(0, 1.5),
        "from_deg": rng.uniform(0, 360),
    }
    # As a crew would, the large layout is sized by a rough guess of the depth.
    outer_m = max(35, depth_m * rng.uniform(0.8, 1.4))
    for start_s, radii_m in ((0, (4, 13)), (2000, (outer_m / 2.5, outer_m))):
        positions_m = nested_triangles(radii_m) + rng.normal(0, 0.03 * radii_m[0], (7, 2))
        samples = array_noise(truth, positions_m, rng, 1200, 100, mode_count=modes, **field)
        sensors += [
            Sensor(str(at), tuple(positions_m[at]), 100, [Run(start_s, samples[at])])
            for at in range(7)
        ]
    # Half of the curves follow another theory than the one that the inversion fits.
    frequency_hz = np.geomspace(0.2, 20, 150)
    ln_hv = np.log((herak_hv if index % 4 < 2 else diffuse_field_hv)(truth, frequency_hz))
    ln_hv -= np.log(2) / 2 * (index % 4 >= 2)  # from the sum of the horizontals to their mean
    ln_hv = np.convolve(
        ln_hv + rng.normal(0, 0.12, 150), [1 / 9, 2 / 9, 3 / 9, 2 / 9, 1 / 9], "same"
    )
    quarter_hz = 0.25 / np.sum(truth.thickness_m / truth.vs_m_s)
    f0_hz = frequency_hz[np.argmax(ln_hv * (frequency_hz < 2 * quarter_hz))]
    return truth, *measure(sensors, []), HvData(frequency_hz, np.exp(ln_hv), f0_hz)


def try_site(seed: int, index: int, options: Options, with_hv: bool, modes: int) -> Json:
    """Invert one site."""
    truth, curve, layouts, hv = survey(seed, index, modes)
    depth_m, started_s = truth.top_m[-1], time.process_time()
    found = invert(curve, layouts, hv if with_hv else None, options)
    depths_m = np.linspace(0.1, 0.9, 9) * min(depth_m, found.resolved_m)
    ranges = np.array(
        [range_of(own) for own in np.array([vs_at(m, depths_m) for m in found.members]).T]
    )
    true_m_s = vs_at(truth, depths_m)
    return {
        "truth": (truth.vs30_m_s, depth_m),
        "found": (found.vs30_m_s, found.bedrock_m),
        "vs_held": np.mean((ranges[:, 0] <= true_m_s) & (true_m_s <= ranges[:, 2])),
        "misfit": found.misfit,
        "seconds": time.process_time() - started_s,
    }


def main() -> None:
    """Print a line for each site, then the scores. A quantity that is withheld is a miss."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=20)
    parser.add_argument("--seed", type=int, default=4, help="the method was tuned on 1 to 3")
    parser.add_argument("--data", default="dispersion")
    parser.add_argument("--method", default="global")
    parser.add_argument("--no-hv", action="store_true")
    parser.add_argument("--simulated-modes", type=int, default=12)
    given = parser.parse_args()
    options = Options(given.data, given.method)
    with multiprocessing.Pool() as pool:
        jobs = [
            (given.seed, index, options, not given.no_hv, given.simulated_modes)
            for index in range(given.sites)
        ]
        sites = pool.starmap(try_site, jobs, chunksize=1)
    truth = np.array([site["truth"] for site in sites])
    found = np.array([[own or (np.nan,) * 3 for own in site["found"]] for site in sites])
    ratios = found / truth[..., None]
    for index, site in enumerate(sites):
        print(index, truth[index].round(), *ratios[index].round(2), f"misfit {site['misfit']:.1f}")
    for at, (name, tolerance) in enumerate((("Vs30", 0.1), ("bedrock", 0.2))):
        low, median, high = ratios[:, at].T
        print(
            f"{name}: within {tolerance:.0%} at {np.sum(abs(median - 1) <= tolerance)} of "
            f"{len(sites)}, median error {np.nanmedian(abs(median - 1)):.1%}; the 90 % range holds "
            f"it at {np.sum((low <= 1) & (high >= 1))} of {np.isfinite(median).sum()}"
        )
    print(f"Vs with depth: its range holds {np.mean([site['vs_held'] for site in sites]):.0%}")
    seconds = [site["seconds"] for site in sites]
    print(f"One inversion: median {np.median(seconds):.0f} s, longest {max(seconds):.0f} s")
    layers = Profile([8, 22, 60, 0], [420, 1550, 1800, 3200], [160, 280, 480, 1600], [1900] * 4)
    times_s = timeit.repeat(lambda: diffuse_field_hv(layers, np.geomspace(0.2, 20, 100)), number=1)
    print(f"Full-wavefield H/V, three layers at 100 frequencies: {np.median(times_s):.2f} s")


if __name__ == "__main__":
    main()

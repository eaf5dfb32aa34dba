"""The columns of the result tables of arrays."""

from microzone.results.columns import Column


def _ranged(stem: str, unit: str, meaning: str) -> list[Column]:
    return [
        Column(f"{stem}_{unit}", float, f"{meaning}: the ensemble's median", 4),
        Column(f"{stem}_low_{unit}", float, "its 5th percentile", 4),
        Column(f"{stem}_high_{unit}", float, "its 95th percentile", 4),
    ]


_FREQUENCY = Column("frequency_hz", float, "twelve to an octave")
_LAYOUT = Column("layout", int, "its number, in order of time")

ARRAYS = [
    Column("array", str, "the name, as typed"),
    Column("folder", str, "its own results"),
    Column("status", str, "`ok` or `failed`"),
    Column("reason", str, "why it failed, or why a value is empty"),
    Column("warnings", str, "what to check"),
    Column("x", float, "easting in metres, in the CRS of the maps, if it is known", 10),
    Column("y", float, "northing in metres", 10),
    Column("hv_station", str, "the station that gave its H/V"),
    Column("depth_min_m", float, "a third of the shortest wavelength", 3),
    Column("depth_max_m", float, "half of the longest; nothing is claimed below it", 3),
    Column("misfit", float, "root-mean-square miss of the best profile, in deviations", 3),
    *_ranged("vs30", "m_s", "Vs30"),
    Column("nehrp_class", str, "from that median"),
    *_ranged("bedrock_depth", "m", "depth to [bedrock](arrays.md#what-is-claimed)"),
    *_ranged("f0_predicted", "hz", "lowest clear peak of the diffuse-field H/V"),
    Column("f0_measured_hz", float, "f0 of `hv_station`"),
]
DISPERSION = [
    _FREQUENCY,
    Column("velocity_m_s", float, "Rayleigh-wave phase velocity by ESAC, all layouts merged", 5),
    Column("velocity_sigma_m_s", float, "its standard error", 3),
    Column("wavelength_m", float, "velocity over frequency", 4),
    Column("n_layouts", int, "how many layouts resolve it"),
]
LAYOUTS = [
    _LAYOUT,
    _FREQUENCY,
    Column("esac_m_s", float, "phase velocity from all pairs", 5),
    Column("esac_sigma_m_s", float, "its standard error", 3),
    Column("coherent_share", float, "the share of the power that crosses the array", 3),
    Column("spac_m_s", float, "phase velocity from rings, where there is one", 5),
    Column("fk_m_s", float, "by conventional FK, within its limits", 5),
    Column("capon_m_s", float, "by Capon's FK", 5),
    Column("back_azimuth_deg", float, "where most noise comes from, clockwise from north or y", 3),
    Column("directionality", float, "0 for noise from all sides, 1 for noise from one", 2),
]
COHERENCY = [
    _LAYOUT,
    Column("station_1", str, "one sensor"),
    Column("station_2", str, "the other"),
    Column("distance_m", float, "between them"),
    _FREQUENCY,
    Column("real", float, "part of the coherency", 4),
    Column("imaginary", float, "part; positive if waves reach `station_1` first", 4),
]
PROFILE = [Column("depth_m", float, "down to `depth_max_m`", 4), *_ranged("vs", "m_s", "Vs")]
ENSEMBLE = [
    Column("member", int, "its number"),
    Column("top_m", float, "of a layer that starts above `depth_max_m`", 4),
    Column("vs_m_s", float, "of that layer", 4),
    Column("vp_m_s", float, "tied to Vs", 4),
    Column("density_kg_m3", float, "tied to Vs", 4),
]

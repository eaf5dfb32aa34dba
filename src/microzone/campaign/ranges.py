"""The lowest and highest number that a cell may hold.

All are our choice. They are far wider than any survey needs, and catch only a wrong unit, a
wrong sign or a wrong column.
"""

F0_HZ = (0.001, 1000.0)
F0_SIGMA_HZ = (0.0, 1000.0)
DEPTH_M = (0.01, 20_000.0)
DEPTH_SIGMA_M = (0.0, 20_000.0)

STATION_VALUES = {
    "f0_hz": F0_HZ,
    "f0_sigma_ln": (0.0, 5.0),
    "a0": (0.0, 1e4),
    "elevation_m": (-40_000.0, 9_000.0),  # low enough to let the codes for no data be read
    "azimuth_deg": (-360.0, 360.0),
    "window_s": (0.5, 7200.0),  # as the setting `curves.window_s`
    "fmin_hz": (0.0, 1e4),
    "fmax_hz": (0.001, 1e4),
    "sampling_rate_hz": (0.1, 1e6),
}
# Each is said once for an array, in any of its rows.
ARRAY_VALUES = {
    "water_table_m": (0, 2000),
    "anchor_depth_m": (0.5, 5000),
    "anchor_vs_m_s": (30, 3000),
}

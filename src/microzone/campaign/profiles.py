"""A table of layers."""

from pathlib import Path

import numpy as np

from microzone.earth.profile import Profile
from microzone.errors import InputError
from microzone.problems import Problems, listing
from microzone.tables.reader import Synonyms, read_table

_NEEDED: Synonyms = {
    "thickness_m": ("h",),
    "vp_m_s": ("vp",),
    "vs_m_s": ("vs",),
    "density_kg_m3": ("density", "rho"),
}
_HIGHEST_DAMPING = 0.15  # of soil at small strains, and then some
COLUMNS: Synonyms = {**_NEEDED, "damping_s": ("damping",), "damping_p": ()}


def read_profile(path: Path, problems: Problems) -> Profile:
    """Read layers from the surface down. The last row is the half-space, with no thickness."""
    table = read_table(path, str(path), COLUMNS, problems)
    for name in _NEEDED:
        table.require(name, "", (name,))
    if not table.rows:
        raise InputError(f"{path}: the table has no layers. Add a row for each.")
    if unread := list(table.rows[0].others):
        problems.notes.append(
            f"{path}: not used: {listing(unread)}. Damping goes in `damping_s` and `damping_p`, "
            "as 1/(2Q)."
        )
    if "damping_s" in table.columns and "damping_p" not in table.columns:
        problems.notes.append(f"{path}: there is no `damping_p`, so P waves are not damped.")
    factors = [0.01 if "%" in table.columns.get(name, "") else 1 for name in COLUMNS]
    layers = []
    for row in table.rows:
        try:
            if row.fault:
                raise InputError(row.fault)
            is_last = row is table.rows[-1]
            if empty := [name for name in list(_NEEDED)[is_last:] if not row.has(name)]:
                raise InputError(f"no `{empty[0]}`. Fill it in.")
            layers.append([row.value(name) or 0.0 for name in COLUMNS])
            if is_last and layers[-1][0]:
                raise InputError("the half-space is missing. Add a last row with a thickness of 0.")
        except InputError as error:
            raise InputError(f"{path}, row {row.number}: {error}") from None
    values = (np.array(layers) * factors).T
    if _HIGHEST_DAMPING < values[4:].max() < 0.5:
        problems.notes.append(
            f"{path}: a damping of {values[4:].max():g} means {values[4:].max():.0%}. If the "
            "column is in per cent, put (%) in its name."
        )
    try:
        return Profile(*values)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None

"""A table of layers."""

from pathlib import Path

import numpy as np

from microzone.earth.profile import Profile
from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.reader import read_table
from microzone.tables.synonyms import Synonyms

_NEEDED: Synonyms = {
    "thickness_m": ("h",),
    "vp_m_s": ("vp",),
    "vs_m_s": ("vs",),
    "density_kg_m3": ("density", "rho"),
}
# Our choice: well above the damping ratio of soil at small strains, so more is likely per cent.
_HIGHEST_DAMPING = 0.15
_REFUSED_DAMPING = 0.5  # from this ratio up, `Profile` raises an error of its own
COLUMNS: Synonyms = {**_NEEDED, "damping_s": ("damping",), "damping_p": ()}


def read_profile(path: Path, problems: Problems) -> Profile:
    """Read layers from the surface down. The last row is the half-space, with no thickness."""
    table = read_table(path, str(path), COLUMNS, problems)
    for name in _NEEDED:
        table.require(name, "", (name,))
    if not table.rows:
        raise InputError(Message("campaign.no_layers", file=path))
    if unread := list(table.rows[0].others):
        problems.notes.append(Message("campaign.unused_layer_columns", file=path, columns=unread))
    if "damping_s" in table.columns and "damping_p" not in table.columns:
        problems.notes.append(Message("campaign.no_p_damping", file=path))
    factors = [0.01 if "%" in table.columns.get(name, "") else 1 for name in COLUMNS]
    layers = []
    for row in table.rows:
        try:
            if row.fault:
                raise InputError(row.fault)
            is_last = row is table.rows[-1]
            needed = [name for name in _NEEDED if not (is_last and name == "thickness_m")]
            if empty := [name for name in needed if not row.has(name)]:
                raise InputError(Message("campaign.empty_layer_cell", column=empty[0]))
            layers.append([row.value(name) or 0.0 for name in COLUMNS])
            if is_last and layers[-1][0]:
                raise InputError(Message("campaign.no_half_space"))
        except InputError as error:
            raise InputError(
                Message("common.in_row", file=path, row=row.number, cause=error.message)
            ) from None
    values = (np.array(layers) * factors).T
    damping = values[len(_NEEDED) :].max()
    if _HIGHEST_DAMPING < damping < _REFUSED_DAMPING:
        problems.notes.append(Message("campaign.high_damping", file=path, damping=damping))
    try:
        return Profile(*values)
    except InputError as error:
        raise InputError(Message("campaign.in_profile", file=path, cause=error.message)) from None

"""A horizontally layered earth."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array


@dataclass(frozen=True)
class Profile:
    """Layers from the surface down. The last is the half-space, and its thickness is ignored.

    Damping is a ratio (0.02 is 2 %), for each layer or for all.
    """

    thickness_m: Array
    vp_m_s: Array
    vs_m_s: Array
    density_kg_m3: Array
    damping_s: Array | float = 0.0
    damping_p: Array | float = 0.0

    @property
    def top_m(self) -> Array:
        """The depth at which each layer starts."""
        return np.concatenate([[0.0], np.cumsum(self.thickness_m[:-1])])

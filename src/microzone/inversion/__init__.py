"""From dispersion, coherencies and H/V to ensembles of shear-velocity profiles."""

"""Array processing: from simultaneous recordings to a Rayleigh-wave dispersion curve."""

"""Windows, spectra, smoothing, rejection and peaks."""

"""One station, from its files to its record."""

"""Relations between f0 and depth, and their calibration."""

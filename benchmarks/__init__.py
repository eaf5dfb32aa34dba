"""Measurements against known truth and against hvsrpy. docs/benchmarks.md has the figures."""

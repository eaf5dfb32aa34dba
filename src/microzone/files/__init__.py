"""Atomic writes, text, and GIS input and output."""

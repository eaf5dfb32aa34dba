"""Layered earth models."""

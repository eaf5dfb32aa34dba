"""Readers of recordings, one a format family, all giving one Recording."""

"""Findings, doubts and errors as codes with values. Their sentences are in `en/`."""

from microzone.messages.message import Message

__all__ = ["Message"]

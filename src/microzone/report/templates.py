"""Filling the templates in resources/. Whatever goes into one is escaped."""

import re
from typing import Any

import jinja2
from markupsafe import Markup, escape

from microzone.shipped import RESOURCES

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.FileSystemLoader(RESOURCES),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _typeset(text: str) -> Markup:
    """Escape text, then set `code` as code and f0^−b with a raised exponent."""
    safe = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"\^(−[\d.]*\d)", r"<sup>\1</sup>", safe))


_ENVIRONMENT.filters["typeset"] = _typeset


def render(template: str, **values: Any) -> str:
    """Return a filled template, without the control characters that XML forbids."""
    text = _ENVIRONMENT.get_template(template).render(values)
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", text)

"""What all groups of settings share."""

import math
from typing import Any

from pydantic import (
    BaseModel,
    ConfigDict,
    ValidationInfo,
    field_validator,
)

from microzone.messages import Message


def listed(value: Any) -> Any:
    """Take one word, or nothing, where a list is expected."""
    return [value] if isinstance(value, str) else [] if value is None else value


def check_band(low_hz: float | None, high_hz: float | None) -> None:
    """Refuse a band that ends before it starts."""
    if (low_hz or 0) >= (high_hz or math.inf):
        raise ValueError(Message("settings.band_reversed"))


class Section(BaseModel):
    """A group of settings in which an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_type(cls, value: Any, info: ValidationInfo) -> Any:
        """Take a heading with nothing under it as its defaults, and no `yes` as the number 1."""
        field = cls.model_fields[info.field_name or ""]
        if value is None and field.default_factory is not None:
            return field.get_default(call_default_factory=True)
        if isinstance(value, bool) and field.annotation is not bool:
            raise ValueError(Message("settings.yes_or_no_given", value=value))
        return value

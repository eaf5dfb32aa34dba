"""The settings that turn f0 into depth."""

import difflib
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    field_validator,
    model_validator,
)

from microzone.messages import Message
from microzone.settings.relations import published_relations
from microzone.settings.section import Section, listed

_LARGEST_EXPONENT = 5  # our choice: far above the b of any published relation that we list


class Relation(Section):
    """A relation between f0 and depth: a published one by name, a and b, or a velocity."""

    name: str | None = Field(None, description="A published relation; `relation: NAME` is short.")
    a: float | None = Field(None, gt=0, description="Depth in metres at 1 Hz.")
    b: float | None = Field(None, description="The exponent, positive: z = a·f0^-b.")
    vs_m_s: float | None = Field(
        None, ge=10, le=5000, description="Shear velocity at the surface, for a quarter wavelength."
    )
    vs_exponent: float = Field(0, ge=0, le=0.8, description="x in Vs(z) = vs_m_s·(1 + z)^x.")
    vs_gradient_per_s: float = Field(0, ge=0, le=100, description="k in Vs(z) = vs_m_s + k·z.")
    sigma_ln: float | None = Field(
        None, ge=0, le=2, description="Its scatter in ln depth at your sites; null assumes 0.3."
    )

    @model_validator(mode="before")
    @classmethod
    def _named(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name")
    @classmethod
    def _published(cls, name: str | None) -> str | None:
        if name is None:
            return None
        known = published_relations()
        plain = "".join(filter(str.isalnum, name.lower().replace("et al", "")))
        for key in known:
            if plain == key.replace("_", ""):
                return key
        if near := difflib.get_close_matches(name.lower(), known, 1):
            raise ValueError(
                Message("settings.misspelt_relation", name=name, nearest=near[0], known=list(known))
            )
        raise ValueError(Message("settings.unknown_relation", name=name, known=list(known)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.b is not None and not 0 < self.b <= _LARGEST_EXPONENT:
            raise ValueError(Message("settings.bad_exponent", most=_LARGEST_EXPONENT))
        kinds = [value for value in (self.name, self.a, self.vs_m_s) if value is not None]
        if (self.a is None) != (self.b is None) or len(kinds) != 1:
            raise ValueError(Message("settings.relation_of_one_kind"))
        gradients = [value for value in (self.vs_exponent, self.vs_gradient_per_s) if value]
        if len(gradients) > 1 or (gradients and self.vs_m_s is None):
            raise ValueError(Message("settings.gradient_of_one_kind"))
        return self


class DepthSettings(Section):
    """How f0 becomes depth. It needs boreholes, `arrays` or a relation."""

    boreholes: str | None = Field(None, description="A table of boreholes to calibrate on.")
    columns: dict[str, str] = Field(
        default_factory=dict, description="Your names for its columns, as ours: theirs."
    )
    relation: Relation | None = None
    method: Literal["least_squares", "robust", "van_noten"] = Field(
        "least_squares",
        description="The fit: of ln z on ln f0, the same resisting outliers, or of f0 on depth "
        "weighted by the boreholes' `f0_sigma_hz`.",
    )
    b: float | None = Field(
        None, gt=0, le=_LARGEST_EXPONENT, description="Hold b at this value, and fit a alone."
    )
    decluster: bool = Field(False, description="Weigh boreholes by their Voronoi cells.")
    exclude_zones: Annotated[tuple[str, ...], BeforeValidator(listed)] = Field(
        (), description="Zones whose boreholes are left out."
    )
    min_zone_boreholes: int = Field(
        6, ge=3, description="A `zone` with fewer boreholes takes the regional relation."
    )
    max_distance_m: float = Field(
        100, gt=0, description="How far from a borehole the station that gives its f0 may lie."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.boreholes and self.relation:
            raise ValueError(Message("settings.boreholes_and_relation"))
        return self

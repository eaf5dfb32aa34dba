"""What each of a station's two stages is given besides its files: all that its key must hold."""

from dataclasses import dataclass

from microzone.aliases import Json
from microzone.campaign.records import Moment, Station


@dataclass(frozen=True)
class CurvesRecipe:
    """For turning files into curves."""

    source: str | None
    settings: Json  # `curves` for a recording; for a curve made elsewhere, only its `window_s`
    hints: Json  # see recordings.assembly.Hints


@dataclass(frozen=True)
class AssessmentRecipe:
    """For turning curves into findings."""

    settings: Json
    pick_hz: float | None
    reject_spans: list[list[Moment]]
    preferred_hz: float | None = None  # the one of its own peaks that its neighbours decide for


def curves_recipe(station: Station, settings: Json) -> CurvesRecipe:
    """Lay a station's row over the campaign's `curves`."""
    values = station.values
    if station.source != "recording":
        return CurvesRecipe(station.source, {"window_s": values.get("window_s")}, {})
    window_s = values.get("window_s", settings["curves"]["window_s"])
    hints = {
        "station": station.name,
        "components": station.components,
        "start": station.start,
        "end": station.end,
        "azimuth_deg": values.get("azimuth_deg"),
        "sampling_rate_hz": values.get("sampling_rate_hz"),
        "needs_response": station.needs_response,
    }
    return CurvesRecipe(station.source, settings["curves"] | {"window_s": window_s}, hints)


def assessment_recipe(station: Station, settings: Json) -> AssessmentRecipe:
    """Lay a station's row over the campaign's `rejection`, `peaks` and `classes`."""
    own_band = {key: hz for key, hz in station.values.items() if key in ("fmin_hz", "fmax_hz")}
    chosen = {
        # The band of `curves` is here so that the station's own band is checked against it.
        "curves": {key: settings["curves"][key] for key in ("fmin_hz", "fmax_hz")},
        "rejection": settings["rejection"],
        "peaks": settings["peaks"] | own_band | {"emr_table": None},
        "classes": {k: v for k, v in settings["classes"].items() if k != "neighbour_factor"},
    }
    return AssessmentRecipe(chosen, station.values.get("f0_hz"), station.reject_spans)

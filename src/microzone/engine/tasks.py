"""What a batch's jobs are told of each station."""

from dataclasses import dataclass

from microzone.station.recipes import AssessmentRecipe, CurvesRecipe


@dataclass(frozen=True)
class CurvesTask:
    """A station to read."""

    entry: str
    files: list[str]
    response: str | None
    hashes: list[str]  # of the files, and then of the response
    size_bytes: int
    recipe: CurvesRecipe


@dataclass(frozen=True)
class AssessmentTask:
    """A station to assess."""

    entry: str
    curves_entry: str
    is_recording: bool
    recipe: AssessmentRecipe

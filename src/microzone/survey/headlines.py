"""The calibration in one line."""

from microzone.messages import Message
from microzone.survey.records import CalibrationSummary

_FEWEST_POINTS_FOR_AN_ERROR = 5  # our choice: fewer may lie on a line by chance


def points_of_calibration(summary: CalibrationSummary) -> Message:
    """Count what a relation was fitted on."""
    arrays = summary.get("n_arrays", 0)
    counts = [
        Message("survey.count_of_boreholes", count=(summary["n"] or 0) - arrays),
        Message("survey.count_of_profiles", count=arrays),
    ]
    return Message("survey.points", counts=[part for part in counts if part.values["count"]])


def depth_headline(summary: CalibrationSummary) -> Message:
    """Say what the depths rest on."""
    if summary["a"] is None:
        return Message("survey.depth_quarter_wavelength", vs_m_s=summary["vs_m_s"])
    line = Message("survey.depth_law", a=summary["a"], b=summary["b"])
    if "reference" in summary:
        return Message("survey.depth_published", law=line, reference=summary["reference"])
    if (error := summary.get("loo_rmse_ln")) is not None:
        line = Message("survey.depth_fitted", law=line, points=points_of_calibration(summary))
        if (summary["n"] or 0) >= _FEWEST_POINTS_FOR_AN_ERROR:
            line = Message("survey.depth_error", law=line, error=error)
    if count := sum("a" in zone for zone in summary.get("zones", {}).values()):
        return Message("survey.depth_zones", law=line, count=count)
    return line

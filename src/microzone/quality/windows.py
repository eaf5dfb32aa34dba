"""Which of a recording's windows are rejected, and why. A window keeps its first reason."""

from dataclasses import dataclass, replace

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.hvsr import rejection
from microzone.hvsr.curves import WindowCurves
from microzone.messages import Message
from microzone.quality import picking, shape
from microzone.quality.evidence import Evidence, evidence_of_windows
from microzone.quality.picking import Candidate
from microzone.settings.model import Settings
from microzone.settings.peaks import RejectionSettings

_KEPT = ""
_TESTS_WITHOUT_PEAK = ("clipping", "sta_lta", "shape")  # in the order in which they are applied
_ROUNDING_S = 1e-6  # a window that ends just where a span starts is not in it

# Our choice: a test that leaves fewer windows than this leaves no scatter to judge a peak by.
_FEWEST_WINDOWS = 3
# The calmest windows may uncover a peak under f0, or free an f0 that a ramp leans on.
# Our choices, scored by the wind of benchmarks/classification.py.
_UNCOVERED_PROBABILITY = 0.7  # since choosing windows makes bumps of its own
_LOWER_PROBABILITY = 0.9  # of one that is to displace an f0 which all the windows show
_LEANED_ON_PROMINENCE = 2.0  # an f0 from which the curve falls by a smaller factor is leaned on
_SAME_PEAK_LN = np.log(1.4)
# Our choices: the curve is shown under `curves.fmin_hz` if f0 is this likely to lie so near that
# its low side would be cut off.
_DEEP_FACTOR, _DEEP_PROBABILITY = 1.8, 0.1


@dataclass(frozen=True)
class Selection:
    """The windows kept so far, with their mean curve and its peaks."""

    reasons: Array  # for each window; empty if it is kept
    evidence: Evidence
    candidates: list[Candidate]
    notes: list[Message]

    @property
    def kept(self) -> Array:
        """Whether each window is kept."""
        return self.reasons == _KEPT


def screen(
    windows: WindowCurves, settings: Settings, spans_s: list[tuple[float, float]]
) -> Selection:
    """Reject the analyst's spans, and then apply the tests that need no peak."""
    reasons, notes = _reject_spans(windows, spans_s)
    for method in _TESTS_WITHOUT_PEAK:
        if method not in settings.rejection.methods:
            continue
        kept = reasons == _KEPT
        passed = kept & _passes(method, windows, kept, settings.rejection)
        if passed.sum() >= min(_FEWEST_WINDOWS, kept.sum()):
            reasons[kept & ~passed] = method
        else:
            notes.append(
                Message("quality.rejection_not_applied", method=method, count=passed.sum())
            )
    evidence = evidence_of_windows(windows, reasons == _KEPT, with_azimuths=True)
    return Selection(reasons, evidence, picking.candidates_of(evidence, settings.peaks), notes)


def _reject_spans(
    windows: WindowCurves, spans_s: list[tuple[float, float]]
) -> tuple[Array, list[Message]]:
    reasons = np.full(len(windows.offset_s), _KEPT, "U8")
    notes = []
    ends_s = windows.offset_s + windows.window_s
    for start_s, end_s in spans_s:
        within = (windows.offset_s < end_s) & (ends_s > start_s + _ROUNDING_S)
        reasons[within] = "analyst"
        if not within.any():
            notes.append(Message("quality.span_outside_windows"))
    if (reasons != _KEPT).all():
        raise InputError(Message("quality.spans_cover_all"))
    return reasons, notes


def _passes(method: str, windows: WindowCurves, kept: Array, settings: RejectionSettings) -> Array:
    if method == "clipping":
        return ~windows.clipped
    if method == "sta_lta":
        return rejection.sta_lta(
            windows.envelope,
            windows.window_s,
            settings.sta_s,
            settings.lta_s,
            settings.sta_lta_min,
            settings.sta_lta_max,
        )
    return rejection.main_cluster(windows.frequency_hz, windows.ln_hv, kept, settings.shape_n)


def reject_wind(windows: WindowCurves, selection: Selection, settings: Settings) -> Selection:
    """Keep only the calmest windows, if a ramp that comes and goes hides f0."""
    if "wind" not in settings.rejection.methods:
        return selection
    ramp_hz, _ = shape.ramp(selection.evidence.curve.from_sample(windows.n_deep))
    if ramp_hz is None:
        return selection
    usual = windows.without_deep()
    calm = rejection.calmest(usual.frequency_hz, usual.ln_hv, selection.kept, ramp_hz)
    windy = selection.kept & ~calm
    if not windy.any():
        return selection
    evidence = evidence_of_windows(windows, calm, with_azimuths=True)
    candidates = picking.candidates_of(evidence, settings.peaks)
    if not _is_uncovered(picking.likeliest(candidates), picking.likeliest(selection.candidates)):
        return selection
    reasons = np.where(windy, "wind", selection.reasons)
    return Selection(reasons, evidence, candidates, selection.notes)


def _is_uncovered(calm_f0: Candidate | None, f0: Candidate | None) -> bool:
    if calm_f0 is None or calm_f0.probability < _UNCOVERED_PROBABILITY:
        return False
    if f0 is None:
        return True
    is_lower = np.log(f0.frequency_hz / calm_f0.frequency_hz) > _SAME_PEAK_LN
    if is_lower and calm_f0.probability >= _LOWER_PROBABILITY:
        return True
    is_leaned_on = f0.prominence < _LEANED_ON_PROMINENCE and not f0.broad
    return is_leaned_on and abs(np.log(calm_f0.frequency_hz / f0.frequency_hz)) <= _SAME_PEAK_LN


def without_deep(windows: WindowCurves, selection: Selection) -> tuple[WindowCurves, Selection]:
    """Cut off what lies under `curves.fmin_hz`, unless f0 may well be there or just above."""
    deep_hz = _DEEP_FACTOR * windows.frequency_hz[windows.n_deep]
    deep = sum(own.probability for own in selection.candidates if own.frequency_hz < deep_hz)
    if not windows.n_deep or deep >= _DEEP_PROBABILITY:
        return windows, selection
    usual = windows.without_deep()
    return usual, replace(
        selection,
        evidence=evidence_of_windows(usual, selection.kept),
        candidates=picking.without_lowest(selection.candidates, windows.n_deep),
    )


def reject_stray_peaks(
    windows: WindowCurves, selection: Selection, f0: Candidate | None, cox_n: float | None
) -> Selection:
    """Reject the windows whose own peak lies far from the others' (Cox et al. 2020).

    That sharpens whichever bump it is given, so the peaks and their doubts stay those found before.
    """
    if f0 is None or not cox_n:
        return selection
    (kept,), _ = rejection.cox(
        windows.frequency_hz, windows.ln_hv[None], selection.kept[None], f0.band, cox_n
    )
    if kept.sum() < min(_FEWEST_WINDOWS, selection.kept.sum()):
        note = Message("quality.rejection_not_applied", method="cox", count=kept.sum())
        return replace(selection, notes=[*selection.notes, note])
    reasons = np.where(selection.kept & ~kept, "cox", selection.reasons)
    return replace(selection, reasons=reasons, evidence=evidence_of_windows(windows, kept))

"""H/V curves made elsewhere: Geopsy, Grilla, hvsrpy, SpRIT and plain CSV."""

import json
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from microzone import limits
from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.text import decode, read_limited
from microzone.messages import Message
from microzone.recordings import archives, curve_names, curve_shapes
from microzone.recordings.curve_columns import plain_curve
from microzone.recordings.curve_shapes import FEWEST_POINTS
from microzone.recordings.curve_tables import curve_numbers
from microzone.recordings.model import ImportedCurve
from microzone.recordings.numbers import Numbers, header_time, leading_number
from microzone.recordings.wording import in_file

# These thresholds are our own choices.
HEAD_BYTES = 8192  # by which a file is recognised; a format shows in its first lines
_LARGEST_BARE_BYTES = 2**22  # a larger file with no header is not read through to see if it is one
_POINTS_A_DECADE = 128  # to which a finer curve on a linear axis is averaged
_LINEAR_STEP_SPREAD = 0.1  # of the largest step; it allows for frequencies with few digits
# Far beyond any real curve: what lies outside is a mark for a missing value, or an overflow.
_FREQUENCY_RANGE_HZ = (1e-4, 1e5)
_HV_RANGE = (1e-9, 1e9)
_LARGEST_SIGMA_LN = 50

_GRILLA_SPECTRA_COLUMNS = [6, 4, 5]  # vertical, north and east, from 0

_SIGNS = re.compile(
    r"GEOPSY output|\A# (hvsrpy|\{)|^[#\" ]*frequency_hz"
    r"|^[#\" ]*(f|fr[eé][qck]\w*|period\w*)\b.{0,20}\b(h/?v|average|amp|mean|median)",
    re.IGNORECASE | re.MULTILINE,
)
_SPRIT = re.compile(r'\A\s*\{.*"(hvsr_id|hvsr_band|hvsr_curve)"\s*:', re.DOTALL)


def looks_like_curve(head: str) -> bool:
    """Whether the start of a text is that of a curve file."""
    if _SIGNS.search(head) or _SPRIT.search(head):
        return True
    numbers = _numbers_in(head.rpartition("\n")[0])  # the last line may be cut short
    if numbers is None or not curve_shapes.is_against_frequency(numbers):
        return False
    if names := curve_names.names_of(numbers):
        return any(curve_names.claim_of(name) > curve_names.Claim.UNKNOWN for name in names)
    return curve_shapes.could_be_hv(numbers.values[:, 1])


def is_curve_file(path: Path) -> bool:
    """Whether a path is a file of values against frequency, and so no recording."""
    if not os.path.isfile(path):
        return False
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    # UTF-16 has zero bytes too, but never four in a row.
    if bytes(4) in head.rstrip(b"\0"):
        return False
    text = decode(head, "cp1252")[0]
    if looks_like_curve(text):
        return True
    start = _numbers_in(text)
    if start is None or path.stat().st_size > _LARGEST_BARE_BYTES:
        return False
    if not curve_shapes.is_against_frequency(start) and (start.values[:, :2] < 0).any():
        return False  # most recordings end here, and are not read twice
    numbers = _numbers_in(decode(path.read_bytes(), "cp1252")[0])
    return numbers is not None and (
        curve_shapes.is_against_frequency(numbers) or curve_shapes.is_bare_curve(numbers)
    )


def _numbers_in(text: str) -> Numbers | None:
    try:
        return curve_numbers(text, [])
    except InputError:
        return None  # whichever reader gets the file says what is wrong with it


def read_curve(path: Path, label: str) -> ImportedCurve:
    """Read a curve file, recognised by its content."""
    content = read_limited(path, label, limits.TABLE_BYTES)
    notes: list[Message] = []
    try:
        name = path.name
        if members := archives.unpack(path.name, content, notes):
            if len(members) > 1:
                raise InputError(Message("recordings.several_curve_files"))
            name, content = members[0]
        curve = _parse(decode(content, "cp1252")[0], Path(name).suffix.lower(), notes)
    except InputError as error:
        raise InputError(in_file(label, error.message)) from None
    return replace(curve, notes=tuple(in_file(label, note) for note in notes))


def _parse(text: str, suffix: str, notes: list[Message]) -> ImportedCurve:
    if _SPRIT.search(text[:HEAD_BYTES]):
        with np.errstate(all="ignore"):
            return _tidied(_sprit(text))
    numbers = None if "\0" in text else curve_numbers(text, notes)
    if numbers is None or numbers.values.shape[1] < 2:
        raise InputError(Message("recordings.no_curve"))
    header = "\n".join(numbers.header)
    # Geopsy writes the same columns for a spectrum as for H/V, so the file's ending must tell.
    is_geopsy = "GEOPSY output" in header
    if is_geopsy and suffix == ".spec":
        raise InputError(Message("curves.geopsy_spectrum"))
    is_known_hv = (is_geopsy and suffix == ".hv") or "hvsrpy" in header
    with np.errstate(all="ignore"):  # what is not positive and finite is dropped below
        if re.search(r"(?im)^\s*freq\.\s+H/V", header):
            curve = _grilla(numbers, header)
        else:
            if re.search(r"(?i)#\s*Frequency\s+Azimuth", header):
                raise InputError(Message("recordings.curve_by_azimuth"))
            curve = plain_curve(numbers, notes, is_known_hv=is_known_hv)
            if "hvsrpy_version" in header:
                curve = _with_hvsrpy_header(curve, numbers)
            else:
                curve = _with_geopsy_header(curve, header)
        return _tidied(curve)


def _sprit(text: str) -> ImportedCurve:
    try:
        result = json.loads(text)
        hv = np.array(result["hvsr_curve"], float)
        # SpRIT lists one frequency more than it has values, and plots them without the last.
        listed_hz = np.array(result["x_freqs"]["Z"], float)
        sigma_log10 = np.array((result.get("hvsr_log_std") or {}).get("HV", []), float)
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        raise InputError(Message("curves.sprit_without_curve")) from None
    if hv.ndim != 1 or listed_hz.shape not in (hv.shape, (len(hv) + 1,)):
        raise InputError(Message("curves.sprit_without_curve"))
    sigma_ln = sigma_log10 * np.log(10) if sigma_log10.shape == hv.shape else None
    return ImportedCurve(listed_hz[: len(hv)], hv, sigma_ln)


def _with_geopsy_header(curve: ImportedCurve, header: str) -> ImportedCurve:
    count = re.search(r"(?i)number of windows\s*[=:\t ]\s*([0-9]{1,9})\b", header)
    curve = replace(curve, n_windows=(int(count[1]) or None) if count else None)
    line = re.search(r"(?i)f0 from windows\s*[=:]?(.*)", header)
    stated = [leading_number(word) or 0.0 for word in line[1].split()] if line else []
    if len(stated) == 3 and 0 < stated[1] <= stated[0] <= stated[2]:
        mean_hz, low_hz, high_hz = stated
        return replace(
            curve,
            windows_hz=mean_hz,
            sigma_hz=(high_hz - low_hz) / 2,
            sigma_ln=float(np.log(high_hz / low_hz) / 2),
        )
    return curve


def _with_hvsrpy_header(curve: ImportedCurve, numbers: Numbers) -> ImportedCurve:
    try:
        meta = json.loads("\n".join(line.lstrip("#") for line in numbers.header[:-1]))
        window_s = float(meta["split"]) if meta.get("split") else None
        kept = np.array(meta.get("valid_window_boolean_mask", []), bool)
        counts = [sum(mask) for mask in meta.get("valid_window_boolean_masks", [])]
    except (ValueError, TypeError, AttributeError):
        raise InputError(Message("recordings.hvsrpy_header")) from None
    curve = replace(curve, window_s=window_s, n_windows=round(np.mean(counts)) if counts else None)
    window_hv = numbers.values[:, 1:-2].T  # between the frequency, and the mean and its deviation
    if kept.shape == (len(window_hv),) and kept.any():
        ln_hv = np.log(window_hv[kept])
        return replace(curve, n_windows=len(ln_hv), ln_hv=ln_hv)
    return curve


def _grilla(numbers: Numbers, header: str) -> ImportedCurve:
    values, fields = numbers.values, numbers.fields()
    start_s = header_time(fields.get("startrecording"), day_first=True)
    end_s = header_time(fields.get("endrecording"), day_first=True)
    has_spectra = values.shape[1] > max(_GRILLA_SPECTRA_COLUMNS) and re.search(
        r"NS.*EW.*UD", header
    )
    return ImportedCurve(
        values[:, 0],
        values[:, 1],
        # Grilla's deviation is of H/V itself; this is that of the lognormal with its moments.
        np.sqrt(np.log1p((values[:, 2] / values[:, 1]) ** 2)) if values.shape[1] > 2 else None,
        ln_spectra=np.log(values[:, _GRILLA_SPECTRA_COLUMNS].T) if has_spectra else None,
        duration_s=end_s - start_s if start_s and end_s and end_s > start_s else None,
    )


def _tidied(curve: ImportedCurve) -> ImportedCurve:
    """Keep the points that are positive, in rising order, on an axis no finer than needed."""
    frequency_hz, hv = curve.frequency_hz, curve.hv
    sound = (frequency_hz > _FREQUENCY_RANGE_HZ[0]) & (frequency_hz < _FREQUENCY_RANGE_HZ[1])
    sound &= (hv > _HV_RANGE[0]) & (hv < _HV_RANGE[1])
    if sound.sum() < FEWEST_POINTS or curve_shapes.is_signed(hv):
        raise InputError(Message("recordings.too_few_points", fewest=FEWEST_POINTS))
    used = np.flatnonzero(sound)
    steps_hz = np.diff(frequency_hz[used])
    if (steps_hz > 0).any() and (steps_hz < 0).any():
        raise InputError(Message("recordings.frequencies_unordered"))
    used = used[np.unique(frequency_hz[used], return_index=True)[1]]
    if len(used) < FEWEST_POINTS:
        raise InputError(Message("recordings.frequencies_repeat"))
    ln_hz = np.log(frequency_hz[used])
    is_linear = np.ptp(np.diff(frequency_hz[used])) < _LINEAR_STEP_SPREAD * np.abs(steps_hz).max()
    starts = np.arange(len(used))  # of the groups of points that are averaged
    if is_linear:
        bins = np.round(ln_hz * _POINTS_A_DECADE / np.log(10))
        bin_starts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
        if len(bin_starts) >= FEWEST_POINTS:
            starts = bin_starts
    sizes = np.diff(starts, append=len(used))

    def thinned(values: Array | None) -> Array | None:
        if values is None or not np.isfinite(values[..., used]).all():
            return None
        return np.add.reduceat(values[..., used], starts, axis=-1) / sizes

    sigma_ln = thinned(curve.hv_sigma_ln)
    if sigma_ln is not None and not (
        sigma_ln.min() >= 0 and 0 < sigma_ln.max() < _LARGEST_SIGMA_LN
    ):
        sigma_ln = None
    return replace(
        curve,
        frequency_hz=np.exp(np.add.reduceat(ln_hz, starts) / sizes),
        hv=np.exp(np.add.reduceat(np.log(hv[used]), starts) / sizes),
        hv_sigma_ln=sigma_ln,
        ln_hv=thinned(curve.ln_hv),
        ln_spectra=thinned(curve.ln_spectra),
    )

"""What the name of a column says of it, in a table against frequency or period."""

import math
import re
import unicodedata
from enum import IntEnum

from microzone.recordings.names import component_of
from microzone.recordings.numbers import Numbers

_FREQUENCY = re.compile(
    r"f|(fre[qck]|частота|频率|周波数|振動数)\w*|f?[mk]?hz|hertz|frads(ec)?|omega\w*|angularfreq\w*"
)
_PERIOD = re.compile(r"(period|periyot|период|周期)\w*|t(m?s|m?sec|seg|seconds?)?")
_HV = re.compile(r"\b[me]?h ?(over )?v(sr|rs|nsr|r)?(\b|(?=mean|av|med|rat|amp|cur|m[ia]|std))")
_CENTRE = r"(geo|geometric)?mean|average|avg|ave|median|media|medio|mediana|promedio|moyen|moyenne"
_MAIN_HV = re.compile(
    rf"({_CENTRE})?[me]?h(over)?v(sr|rs|nsr|r)?(ratio|amp|amplitude|curve)?({_CENTRE})?"
    r"(lognormal|normal)?"
)
_AVERAGE = re.compile(rf"(spectral)?ratio|({_CENTRE})(curve)?(lognormal|normal)?")
_AMPLITUDE = re.compile(rf"({_CENTRE})?(a|amp|ampl|amplitud[eo]?|ampiezza|amplification)\d*")
_SIGMA_LN = re.compile(r"(hv|hvsr)?(sigmaln|lnstd|stdln|logstd)|meancurvestdlognormal")
_DEVIATION = re.compile(r"std|sigma|\b(sd|dev\w*|desv\w*|err\w*|var|variance|unc\w*)\b")
_BOUND = re.compile(
    r"(\b|hv|hvsr)(min|max|minimum|maximum|lo|low|lower|hi|high|up|upper|inf|sup|minus|plus)\b"
    r"|std ?(below|above)|\bp ?(16|84)\b"
)
_WIDER_BOUND = re.compile(r"\b([23]|9\d|ci|conf\w*)\b")  # than one deviation
_SPECTRUM = re.compile(
    r"\b(psd|fas|fft|fourier|power|counts?|gal|[cmnu]?m s(ec)?|h|horiz\w*|vel\w*|acc\w*|sa|psa"
    r"|spec|spectrum|spectra|espectro|spettro)\b"
)
_OTHER_QUANTITY = re.compile(r"\b(v ?h(sr)?|ln|log|db|phase|coheren\w*|slowness|azimuth)\b")


class Claim(IntEnum):
    """How strongly a name says that its column is the H/V curve."""

    NONE = 0  # it names something else
    UNKNOWN = 1
    AMPLITUDE = 2  # which a spectrum has too
    SOME_HV = 3  # of one direction, window or station
    AVERAGE = 4
    MAIN_HV = 5


def names_of(numbers: Numbers) -> list[str] | None:
    """Return the columns' names, also where names of several words are set apart by spaces."""
    count = numbers.values.shape[1]
    names = numbers.names()
    if names and any(map(is_axis, names)):
        return names
    for line in [line.strip("#% \t\r") for line in numbers.header if line.strip()][:-3:-1]:
        spaced = re.split(r"\s{2,}", line)
        if len(spaced) != count == 2:
            spaced = re.split(r"\s+(?![\s(\[])", line, maxsplit=1)
        if len(spaced) == count and is_axis(spaced[0]) and not re.search(r"[:=]|\s\d", line):
            return spaced
    return names


def _words(name: str) -> str:
    """Return a name as words in lower case, without accents and punctuation."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", bare)
    return re.sub(r"[\W_]+", " ", parted).strip().lower()


def _plain(name: str) -> str:
    return _words(name).replace(" ", "")


def is_frequency(name: str) -> bool:
    """Whether a name is that of a frequency."""
    return _FREQUENCY.fullmatch(_plain(name)) is not None


def is_period(name: str) -> bool:
    """Whether a name is that of a period. A bare `t` may as well be a time."""
    return _PERIOD.fullmatch(_plain(name)) is not None


def is_axis(name: str) -> bool:
    """Whether a name is that of a frequency or a period."""
    return is_frequency(name) or is_period(name)


def axis_scale(name: str) -> float | None:
    """Return the factor to hertz or seconds, or None if the unit contradicts the name."""
    words = _words(name)
    if is_period(name):
        if re.search(r"\bhz\b", words):
            return None
        return 1e-3 if re.search(r"\bms(ec)?\b", words) else 1.0
    if re.search(r"\b(rad|omega|angular)\b", words):
        return 1 / (2 * math.pi)
    if re.search(r"\b(s|secs?|seconds?)$", words) and not re.search(r"/|\b1 s|\bper\b", name):
        return None
    return 1e3 if "khz" in words else 1e-3 if "mHz" in name else 1.0


def is_sigma_ln(name: str) -> bool:
    """Whether a name is that of the deviation of ln H/V."""
    return _SIGMA_LN.fullmatch(_plain(name)) is not None


def is_deviation(name: str) -> bool:
    """Whether a name speaks of a deviation of any kind."""
    return _DEVIATION.search(_words(name)) is not None


def is_bound(name: str) -> bool:
    """Whether a name is that of the curve one deviation above or below the mean."""
    words = _words(name)
    is_signed = is_deviation(name) and re.search(r"[+-]\s*1?\s*(s|σ)", name.lower())
    return bool(_BOUND.search(words) or is_signed) and not _WIDER_BOUND.search(words)


def is_spectrum(name: str) -> bool:
    """Whether a name is that of a component, of a spectrum, or has a unit of ground motion."""
    words = _words(name)
    if _HV.search(words) or _OTHER_QUANTITY.search(words):
        return False
    return bool(_SPECTRUM.search(words)) or component_of(name) not in (None, "1", "2")


def claim_of(name: str) -> Claim:
    """Rank a name as that of the H/V curve."""
    words, plain = _words(name), _plain(name)
    if _MAIN_HV.fullmatch(plain):
        return Claim.MAIN_HV
    if _AVERAGE.fullmatch(plain):
        return Claim.AVERAGE
    if is_axis(name) or is_deviation(name) or _BOUND.search(words) or _OTHER_QUANTITY.search(words):
        return Claim.NONE
    if _HV.search(words):
        return Claim.SOME_HV
    if _AMPLITUDE.fullmatch(plain):
        return Claim.AMPLITUDE
    return Claim.NONE if is_spectrum(name) and plain != "y" else Claim.UNKNOWN


def says_hv(name: str) -> bool:
    """Whether a name says H/V in so many words."""
    return bool(_HV.search(_words(name)) or _MAIN_HV.fullmatch(_plain(name)))

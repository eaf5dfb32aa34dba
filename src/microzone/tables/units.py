"""The units that people write, and the ones that our columns are in."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """A unit, as a multiple of ours for the same quantity."""

    symbol: str
    ours: str  # the symbol of our unit for it, which stands for the quantity
    factor: float = 1.0


# The word for a period, in the languages in which H/V is most often reported.
PERIOD_WORD = re.compile(r"(?i)p[eéí]r[ií][oy]+[dt]|период|周期|週期|주기")
_FOOT_M = 0.3048  # by definition; the US survey foot is two parts in a million longer
SECOND = Unit("s", "s")
_SPELLINGS = {
    Unit("m", "m"): "m meter meters metre metres metro metros metri mts masl mbgl mbgs mamsl "
    "mslm msnm mètre mètres metr м метры 米",
    Unit("km", "m", 1000): "km kilometer kilometers kilometre kilometres км",
    Unit("dm", "m", 0.1): "dm",
    Unit("cm", "m", 0.01): "cm centimeter centimeters centimetre centimetres см",
    Unit("mm", "m", 0.001): "mm millimeter millimeters millimetre millimetres",
    Unit("ft", "m", _FOOT_M): "ft feet foot ftus usft ftbgs ftbls fasl famsl pies pieds "
    "pied pi piedi pés fuss voet kaki фут футы 英尺",
    Unit("in", "m", _FOOT_M / 12): "inch inches",
    Unit("yd", "m", _FOOT_M * 3): "yd yds yard yards",
    Unit("fathoms", "m", _FOOT_M * 6): "fathom fathoms",
    Unit("Hz", "Hz"): "hz hertz cps sps гц 赫兹",
    Unit("kHz", "Hz", 1000): "khz",
    Unit("mHz", "Hz", 0.001): "mhz",
    Unit("rad/s", "Hz", 1 / math.tau): "rad/s",
    SECOND: "s sec secs second seconds seg segundos secondi secondes sek sn seconde "
    "sekunde sekunden segundo secondo saniye detik с сек 秒",
    Unit("ms", "s", 0.001): "ms msec millisecond milliseconds",
    Unit("min", "s", 60): "min mins minute minutes",
    Unit("m/s", "m/s"): "m/s m/sec mps",
    Unit("km/s", "m/s", 1000): "km/s km/sec",
    Unit("cm/s", "m/s", 0.01): "cm/s cm/sec",
    Unit("ft/s", "m/s", _FOOT_M): "ft/s ft/sec feet/s feet/sec fps",
    Unit("kg/m³", "kg/m³"): "kg/m3",
    Unit("g/cm³", "kg/m³", 1000): "g/cm3 g/cc gr/cm3 t/m3 mg/m3",
    Unit("degrees", "degrees"): "° deg degree degrees",
    Unit("rad", "degrees", 180 / math.pi): "rad radian radians",
    Unit("gon", "degrees", 0.9): "gon",
}
_BY_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BY_WORD["1/s"] = _BY_WORD["hz"]
_ENDINGS = {"_m_s": "m/s", "_kg_m3": "kg/m3", "_m": "m", "_hz": "hz", "_s": "s", "_deg": "deg"}
# These also stand for other things, as the min of `f0 min`, so they count only as the last word.
_DOUBTFUL = {"s", "sn", "ms", "min", "mm", "dm", "second", "rad", "pi", "с"}
# What stands beside a unit without changing the column's meaning: "in feet below land surface".
_FILLERS = {
    *("in", "en", "us", "survey", "a", "s", "l", "n", "asl", "amsl", "msl", "slm", "snm"),
    *("bgl", "bgs", "bls", "above", "below", "mean", "sea", "level", "ground", "land", "surface"),
    *("navd", "navd88", "ngvd", "ngvd29", "88", "29"),
}
_WORD = re.compile(r"(?:1|[^\W_]+)/[^\W_]+|[^\W_]+|°")
_NUMBER_AND_REST = re.compile(r"([-+−\d\s.,'’]*[\d.](?:[eE][-+]?\d+)?)\s*([^\W\d_].*|['′’°])")
_LONGEST_NAME = 200  # our choice: longer text is a remark, not a name or a number


def unit_of_column(ours: str) -> Unit | None:
    """Return the unit that one of our column names ends in."""
    if ours.startswith("damping"):  # its _s is the S wave
        return None
    return next((_BY_WORD[word] for end, word in _ENDINGS.items() if ours.endswith(end)), None)


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_NAME]).replace("^", "")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\d)(?=Hz)", " ", text).casefold()
    text = re.sub(r"(?<![^\W_])(k?m|ft|k?g)_(s|c?m3)$", r"\1/\2", text)
    words: list[str] = []
    for word in _WORD.findall(text):
        words += [word] if word in _BY_WORD else word.split("/")  # as in `Depth/m`
    return words


@functools.lru_cache(maxsize=4096)
def split_name(name: str) -> tuple[str, Unit | None]:
    """Split a name such as `Depth (ft bgs)` into what is measured and the unit at its end."""
    words = _words(name)
    for at, word in enumerate(words):
        if at and word in _BY_WORD and _FILLERS.issuperset(words[at + 1 :]):
            stem = words[:at]
            while len(stem) > 1 and stem[-1] in ("in", "en", "us", "survey"):
                stem.pop()
            return " ".join(stem), _BY_WORD[word]
    return name, None


@functools.lru_cache(maxsize=4096)
def lone_unit(text: str) -> Unit | None:
    """Return the unit of a text that holds nothing else, such as `[ft]` or `m a.s.l.`."""
    if text.strip("()[] ") in ("'", "′", "’"):
        return _BY_WORD["ft"]
    stem, unit = split_name(f"x {text}")
    return unit if stem == "x" else None


def units_in(name: str) -> list[Unit]:
    """Return each unit that is mentioned anywhere in a name, as in `ft_to_rock`."""
    words = _words(name)
    found = [_BY_WORD[word] for word in words if word in _BY_WORD and word not in _DOUBTFUL]
    bracketed = [lone_unit(part) for part in re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)]
    glued = _BY_WORD["ft"] if re.search(r"(?i)(depth|elev|thick|rock)\w*ft$", name) else None
    units = (*found, *bracketed, split_name(name)[1], glued)
    return list(dict.fromkeys(unit for unit in units if unit))


def split_cell(cell: str) -> tuple[str, Unit | None]:
    """Split a cell such as `30 ft` into its number and its unit."""
    match = _NUMBER_AND_REST.fullmatch(cell) if len(cell) <= _LONGEST_NAME else None
    unit = lone_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (cell, None)

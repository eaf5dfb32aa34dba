"""The criteria of a peak and of a class, as the tables and pages explain them."""

SESAME_CRITERIA = {
    "reliable_1": "f0 (Hz) is above 10 / window length",
    "reliable_2": "window length × windows kept × f0 is above 200",
    "reliable_3": "the scatter factor from f0/2 to 2·f0 is below 2, or 3 up to f0 = 0.5 Hz",
    "clear_1": "the lowest H/V from f0/4 to f0 is below A0/2",
    "clear_2": "the lowest H/V from f0 to 4·f0 is below A0/2",
    "clear_3": "A0 is above 2",
    "clear_4": "the peaks of the curves one deviation above and below are within 5 % of f0",
    "clear_5": "the deviation of the windows' peaks (Hz) is below ε(f0)",
    "clear_6": "the scatter factor at f0 is below θ(f0)",
}


CLASS_CRITERIA = {
    "stationarity": "the share of windows with the curve's shape is large enough",
    "isotropy": "the peak's amplitude varies little with azimuth",
    "artefacts": "machines change the curve little",
    "plausibility": "the vertical dips against both horizontals; with no peak, H/V stays below 2",
    "robustness": "all 3 reliability criteria pass; `waived` with no peak",
    "duration": "the recording is long enough (s)",
    "drift": "no ramp covers much of the band; a B that fails is a C",
    "disturbance": "machines distort the curve at few frequencies; a B that fails is a C",
}


def _sesame_titles(kind: str) -> list[tuple[str, str]]:
    return [(f"sesame_{name}", text) for name, text in SESAME_CRITERIA.items() if kind in name]


# For pages that list every criterion: each group's title, and its columns with their meanings.
CRITERIA_TITLES = [
    ("Reliable curve (SESAME): all 3", _sesame_titles("reliable")),
    ("Clear peak (SESAME): needs 5 of 6", _sesame_titles("clear")),
    (
        "Class: A needs the first 6",
        [
            (name, f"{name.title()}: {text.partition(';')[0]}")
            for name, text in CLASS_CRITERIA.items()
        ],
    ),
]

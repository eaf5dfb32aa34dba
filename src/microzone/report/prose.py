"""The report's sentences, written from the settings and results of the run."""

from microzone.aliases import Json
from microzone.survey.headlines import points_of_calibration
from microzone.survey.records import CalibrationSummary, MapError

# As the text cites them, with what each is cited for.
_REFERENCES = {
    "Albarello et al. 2011": "reliability classes, as named in Molnar et al. 2022",
    "Cheng et al. 2020": "statistics of H/V over azimuths",
    "Cheng et al. 2021": "Voronoi declustering of site frequencies",
    "Cox et al. 2020": "lognormal statistics, and window rejection in the frequency domain",
    "Han et al. 2025": "Study on the microtremor horizontal-to-vertical spectral ratio based on "
    "response spectra. Bull. Seismol. Soc. Am., doi:10.1785/0120250019",
    "Hayashi et al. 2022": "Microtremor array method using spatial autocorrelation analysis of "
    "Rayleigh-wave data. J. Seismol.",
    "Konno and Ohmachi 1998": "smoothing on a logarithmic frequency axis",
    "Molnar et al. 2022": "A review of the microtremor horizontal-to-vertical spectral ratio "
    "(MHVSR) method. J. Seismol.",
    "SESAME 2004": "guidelines for H/V, with the criteria for reliable curves and clear peaks",
    "Van Noten et al. 2022": "the weighted fit of f0 on depth. J. Seismol.",
    "Wang 2020": "relaxed criteria for clear peaks, as given in Molnar et al. 2022",
    "Zhao et al. 2006": "site classes by period",
}
_FITS = {
    "least_squares": "by least squares of ln z on ln f0",
    "robust": "by a robust fit of ln z on ln f0",
    "van_noten": "by a weighted fit of f0 on depth (Van Noten et al. 2022)",
}


def calibration_sentence(calibration: CalibrationSummary) -> str:
    """Say what the depths rest on."""
    if not calibration:
        return "There are no depths: they need a relation, or enough boreholes or arrays."
    if calibration["method"] == "quarter_wavelength":
        text = (
            f"Depth is a quarter wavelength, with Vs = {calibration['vs_m_s']:g} m/s at the surface"
        )
        if calibration["a"] is None:
            text += " and rising with depth"
    else:
        text = f"Depth z = {calibration['a']:.4g}·f0^−{calibration['b']:.4g}"
    if calibration["method"] in _FITS:
        text += f", from {points_of_calibration(calibration)}"
        if calibration["loo_rmse_ln"] is not None:
            text += f"; one left out is missed by {calibration['loo_rmse_ln']:.0%}"
    elif "reference" in calibration:
        text += (
            f", from {calibration['reference']} ({calibration['region']}) and not calibrated here"
        )
    if own := sum("a" in zone for zone in calibration.get("zones", {}).values()):
        text += f"; {own} zone(s) have their own"
    return f"{text}."


def validation_sentence(error: MapError) -> str:
    """Say how far the map can be trusted."""
    if error["rmse_ln"] is None:
        return f"The map's error is not measured: {error['reason']}"
    text = (
        f"The map misses f0 by {error['rmse_ln']:.1%} at sites left out, and its 90 % intervals "
        f"hold {error['coverage_90']:.0%} of those {error['n_scored']}."
    )
    if other := error.get("with_elevation"):
        text += (
            f" With a DEM, which this map does not use, it would be about {other['rmse_ln']:.1%}."
        )
    return text


def methods(
    settings: Json, sources: set[str], calibration: CalibrationSummary, validation: MapError
) -> tuple[list[str], list[str]]:
    """Return the paragraphs on methods, and the references that they cite."""
    first = [_curves(settings)] if "recording" in sources else []
    first += ["Some curves were made elsewhere and imported."] * ("curve" in sources)
    first += [_peaks(settings)] * bool(sources - {"pick"})
    if "pick" in sources:
        first.append(f"{'At some sites f0' if first else 'f0'} was picked elsewhere.")
    second = [_depth(settings, calibration), _maps(settings["maps"], validation)]
    paragraphs = [" ".join(first), " ".join(filter(None, second))]
    if settings.get("arrays"):
        paragraphs.append(
            "Rayleigh-wave dispersion was measured on the arrays by spatial autocorrelation "
            "(Hayashi et al. 2022), and inverted for ensembles of shear-velocity profiles."
        )
    text = " ".join(paragraphs) + " Molnar et al. 2022"
    cited = [f"{name}: {what.rstrip('.')}." for name, what in _REFERENCES.items() if name in text]
    return paragraphs, cited


def _curves(settings: Json) -> str:
    curves, rejection = settings["curves"], settings["rejection"]
    smoothing = curves["smoothing"]
    if curves["method"] != "fourier":
        how = (
            "direct integration" if curves["method"] == "response_spectrum" else "random vibration"
        )
        damping = f"{curves['oscillator_damping']:.0%} damping"
        spectra = f"Response spectra with {damping} were found by {how} (Han et al. 2025)"
    elif smoothing["window"] == "konno_ohmachi":
        width = f"b = {smoothing['bandwidth']:g}"
        spectra = f"Fourier spectra were smoothed with {width} (Konno and Ohmachi 1998)"
    else:
        width = (
            f"{smoothing['bandwidth']:.0%}"
            if smoothing["relative"]
            else f"{smoothing['bandwidth']:g} Hz"
        )
        spectra = f"Fourier spectra were smoothed with a {smoothing['window']} window of {width}"
    horizontal = {
        "north": "the north component",
        "east": "the east component",
        "azimuth": f"the motion along {curves['horizontal_azimuth_deg']:g}°",
        "rotd": f"RotD{curves['rotd_percentile']:g}",
    }.get(curves["horizontal"], f"the {curves['horizontal'].replace('_', ' ')} of the horizontals")
    tests = {
        "clipping": "clipping",
        "sta_lta": f"STA/LTA outside {rejection['sta_lta_min']:g} to {rejection['sta_lta_max']:g}",
        "shape": "an outlying curve shape",
        "wind": "wind that hid a peak",
        "cox": f"a peak beyond {rejection['cox_n']:g} deviations (Cox et al. 2020)",
    }
    applied = ", ".join(text for name, text in tests.items() if name in rejection["methods"])
    low_hz, high_hz = curves["bandpass_hz"] or (None, None)
    steps = [
        low_hz and f"high-passed at {low_hz:g} Hz",
        high_hz and f"low-passed at {high_hz:g} Hz",
        f"cut into windows of {curves['window_s']:g} s"
        + f" overlapping by {curves['overlap']:.0%}" * bool(curves["overlap"]),
        f"detrended and given a {curves['taper']:.0%} Tukey taper",
    ]
    deep_hz = curves["deep_fmin_hz"]
    sentences = [
        f"Recordings were {', '.join(filter(None, steps))}, unless a station's row says otherwise.",
        f"{spectra} from {curves['fmin_hz']:g} to {curves['fmax_hz']:g} Hz, and H is {horizontal}.",
        deep_hz
        and deep_hz < curves["fmin_hz"]
        and f"Curves go on down to {deep_hz:g} Hz where f0 may lie that low.",
        f"Windows were rejected for {applied}." if applied else "No window was rejected by a test.",
        "The curve is the lognormal mean of the windows' ratios."
        if curves["average"] == "window_ratios"
        else "The curve is the root of the ratio of mean powers.",
        curves["machine_damping"]
        and "Lines of steady or wandering frequency were removed as machines if their phase or "
        f"envelope showed a damping under {curves['machine_damping']:.1%}.",
        curves["azimuth_step_deg"]
        and f"Azimuths were examined every {curves['azimuth_step_deg']:g}° (Cheng et al. 2020).",
    ]
    return " ".join(filter(None, sentences))


def _peaks(settings: Json) -> str:
    peaks = settings["peaks"]
    limits = [
        f"{word} {peaks[key]:g} Hz"
        for key, word in (("fmin_hz", "above"), ("fmax_hz", "below"))
        if peaks[key]
    ]
    band = f" {' and '.join(limits)}" if limits else ""
    criteria = "SESAME 2004" if peaks["criteria"] == "sesame" else "SESAME 2004 and Wang 2020"
    amplitude, prominence = peaks["min_amplitude"], peaks["min_prominence"]
    sentences = [
        f"Each peak of the mean curve{band} was given a probability of being the lowest resonance, "
        "by a logistic model of its shape and, where known, its behaviour over windows, azimuths "
        "and components.",
        amplitude and f"Peaks lower than {amplitude:g} were ruled out.",
        prominence and f"Peaks with a prominence under {prominence:g} were ruled out.",
        "Where a curve left a doubt between peaks, nearby sites could change the odds by a bounded "
        "factor.",
        "f0 is the likeliest peak, or the centre of a plateau, unless the site more likely has "
        f"none. It was judged as in {criteria}.",
        "Sites were classed after Albarello et al. 2011, with microzone's thresholds.",
    ]
    return " ".join(filter(None, sentences))


def _depth(settings: Json, calibration: CalibrationSummary) -> str:
    if calibration and calibration["method"] in _FITS:
        held = (
            f", with b held at {calibration['b']:g}" if calibration["b_interval_95"] is None else ""
        )
        weights = " with Voronoi weights" * settings["depth"]["decluster"]
        how = _FITS[calibration["method"]]
        return f"{calibration_sentence(calibration)} It was fitted {how}{weights}{held}."
    return calibration_sentence(calibration) if calibration else ""


def _maps(maps: Json, validation: MapError) -> str:
    how = {"linear": "linearly", "nearest": "from the nearest site"}.get(
        maps["method"], f"by {maps['method'].replace('_', ' ')}"
    )
    if maps["method"] == "kriging" and "variogram" in validation:
        variogram = validation["variogram"]
        how += f" of {'ln f0' if variogram['of'] == 'log' else 'the period'}"
        article = "an anisotropic" if maps["anisotropy"] else "a"
        how += f", with {article} Matérn variogram of smoothness {variogram['smoothness']:g}"
        if validation["uses_elevation"]:
            how += " and elevation as external drift"
    return (
        f"Sites of class {' or '.join(maps['classes']) or 'none'} and unclassed picks were "
        f"interpolated {how}. "
        "Statistics over the area weigh each site by its Voronoi cell (Cheng et al. 2021), and "
        "period classes follow Zhao et al. 2006."
    )

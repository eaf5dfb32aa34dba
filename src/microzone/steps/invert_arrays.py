"""Invert each array, with its site's H/V, for an ensemble of Vs profiles."""

from dataclasses import replace
from functools import partial

from microzone.aliases import Json
from microzone.engine import cache
from microzone.engine.filling import Work, fill
from microzone.engine.fingerprints import code_digest
from microzone.engine.job import Job, Outcome
from microzone.engine.sites import read_sites
from microzone.files.columns import write_table
from microzone.files.hashes import digest
from microzone.inversion.data import HvData
from microzone.inversion.profiles import Options, invert
from microzone.messages import Message
from microzone.report.array_panels import panels
from microzone.results.array_columns import ARRAYS, ENSEMBLE, PROFILE
from microzone.results.layers import ARRAY_FOLDERS
from microzone.station.record import Assessed
from microzone.survey.dispersion import Measurement
from microzone.survey.profiles import ensemble_of, hv_site, result_of
from microzone.survey.records import ArrayResult, Ensemble, MeasuredArray


def run(job: Job) -> Outcome:
    """Write arrays.csv, and profile.csv and ensemble.csv for each array."""
    arrays, sites, outcome = job.read("measured", list[MeasuredArray]), read_sites(job), Outcome()
    options = dict(job.setting("inversion"))
    is_hv_alone = options["data"] == "hv"
    wants_hv = options.pop("joint_hv") or is_hv_alone
    hv_sites = [hv_site(array.site, sites, job.setting("depth.max_distance_m")) for array in arrays]
    work: dict[str, Work] = {}
    for array, site in zip(arrays, hv_sites, strict=True):
        if array.failure:
            continue
        peak = None
        if wants_hv and site and site.entry and site.f0_hz:
            peak = site.entry, site.f0_hz
        elif wants_hv:
            outcome.notes.append(Message("steps.array_without_hv", name=array.site.name))
        given = array.entry, peak, options | array.site.values
        entry = cache.entry_name("profiles", digest([given, code_digest(__name__)]))
        work[array.site.name] = Work(entry, partial(_invert, *given))
    fill(work.values(), job.threads)
    results = []
    for array, site in zip(arrays, hv_sites, strict=True):
        found = array.failure or _ensemble_in(work[array.site.name].entry)
        results.append(result_of(array, site, found, is_hv_alone=is_hv_alone))
        _write_profiles(results[-1])
    write_table(job.output("table"), ARRAYS, results)
    job.write("profiles", results)
    outcome.notes += [
        Message("steps.of_array", name=a.name, text=a.reason) for a in results if a.reason
    ]
    ensembles = [result.ensemble for result in results if result.ensemble]
    outcome.n_failed_arrays = len(results) - len(ensembles)
    outcome.entries = [item.entry for item in work.values()]
    headline = Message(
        "steps.arrays",
        inverted=len(ensembles),
        to_bedrock=sum(bool(ensemble.bedrock_depth_m) for ensemble in ensembles),
        failed=outcome.n_failed_arrays,
    )
    outcome.headlines.append(headline)
    return outcome


def _invert(entry: str | None, peak: tuple[str, float] | None, options: Json) -> Ensemble:
    measured = cache.load_record(entry, Measurement) if entry else None
    curve, layouts = (measured.curve, measured.layouts) if measured else (None, [])
    hv = None
    if peak:
        station = cache.load_record(peak[0], Assessed)
        hv = HvData(station.arrays["frequency_hz"], station.natural_hv, peak[1])
    found = invert(curve, layouts, hv, Options(**options))
    ensemble = ensemble_of(found, curve, options["bedrock_vs_m_s"])
    return replace(ensemble, panels=panels(curve, layouts, found.best))


def _ensemble_in(entry: str) -> Ensemble | Message:
    found = cache.load(entry, Ensemble)
    return found.message if isinstance(found, cache.Failure) else found


def _write_profiles(array: ArrayResult) -> None:
    if array.ensemble:
        members = enumerate(array.ensemble.members, start=1)
        layers = [[number, *layer] for number, member in members for layer in member]
        write_table(ARRAY_FOLDERS / array.stem / "profile.csv", PROFILE, array.ensemble.profile)
        write_table(ARRAY_FOLDERS / array.stem / "ensemble.csv", ENSEMBLE, layers)

"""Measure each array's coherencies and dispersion curve."""

from functools import partial

from microzone.engine import cache
from microzone.engine.filling import Work, fill
from microzone.engine.fingerprints import code_digest
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import ListedArrays
from microzone.files.hashes import digest
from microzone.files.records import plain
from microzone.messages import Message
from microzone.results.dispersion_tables import write_measurement
from microzone.results.layers import ARRAY_FOLDERS
from microzone.survey.dispersion import Measurement, measure_array
from microzone.survey.records import MeasuredArray


def run(job: Job) -> Outcome:
    """Write dispersion.csv, layouts.csv and coherency.csv for each array."""
    listed, settings = job.read("arrays", ListedArrays), job.setting("dispersion")
    arrays = [MeasuredArray(site, failure=site.failure) for site in listed.arrays]
    code, work = code_digest("microzone.survey.dispersion"), []
    for array in arrays:
        sensors = array.site.sensors
        if sensors and not array.failure:
            hashes = [listed.hashes[name] for sensor in sensors for name in sensor.files]
            array.entry = cache.entry_name(
                "arrays", digest([plain(sensors), hashes, settings, code])
            )
            work.append(Work(array.entry, partial(measure_array, sensors, settings)))
    fill(work, job.threads)
    outcome = Outcome(entries=[item.entry for item in work])
    for array in arrays:
        found = cache.load(array.entry, Measurement) if array.entry else None
        if isinstance(found, cache.Failure):
            array.failure = found.message
        elif found:
            array.warnings = found.warnings
            write_measurement(ARRAY_FOLDERS / array.site.stem, found.curve, found.layouts)
        name = array.site.name
        outcome.notes += [Message("steps.of_array", name=name, text=own) for own in array.warnings]
    job.write("measured", arrays)
    return outcome

"""One array, from its sensors' files to its dispersion curve."""

from dataclasses import dataclass
from pathlib import Path

from microzone.aliases import Json
from microzone.arrays.dispersion import Curve, Measured, measure
from microzone.arrays.layouts import Sensor
from microzone.campaign.records import SensorRow
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.assembly import Hints
from microzone.recordings.verticals import read_vertical

_WARNINGS_IN_A_FAILURE = 4


@dataclass(frozen=True)
class Measurement:
    """The merged curve, and what each layout gave."""

    curve: Curve
    layouts: list[Measured]
    warnings: list[Message]


def read_sensor(root: Path, row: SensorRow, notes: list[Message]) -> tuple[Sensor, bool]:
    """Return a row's sensor, and whether it records acceleration."""
    hints = Hints(row.name, start=row.start, end=row.end)
    runs, first = read_vertical([root / name for name in row.files], row.files, hints, notes)
    scale = first.scale / first.sensitivity
    return Sensor(row.name, row.position_m, first.rate_hz or 0, runs, scale), first.is_acceleration


def measure_array(rows: list[SensorRow], settings: Json) -> Measurement:
    """Read the sensors and measure them. One that cannot be read costs itself alone."""
    sensors, kinds, warnings = [], set(), []
    for row in rows:
        notes: list[Message] = []
        try:
            sensor, is_acceleration = read_sensor(Path(), row, notes)
            sensors.append(sensor)
            kinds.add(is_acceleration)
        except InputError as error:
            notes = [Message("survey.sensor_left_out", cause=error.message)]
        warnings += [Message("survey.of_sensor", name=row.name, note=note) for note in notes]
    if len(kinds) > 1:
        raise InputError(Message("survey.mixed_sensors"))
    try:
        curve, layouts = measure(sensors, warnings, **settings)
    except InputError as error:
        parts = [error.message, *warnings[:_WARNINGS_IN_A_FAILURE]]
        raise InputError(Message("common.sentences", parts=parts)) from None
    return Measurement(curve, layouts, warnings)

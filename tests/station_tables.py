"""A small station table, and reading it as a campaign does."""

from microzone.campaign.inputs import read_inputs
from microzone.messages import Message

PLAIN = """station,lon,lat,f0_hz
007,-70.5,-33.25,1.5
NA,-70.51,-33.26,2
Ñuñoa 3/b,-70.52,-33.24,0.75
1e3,-70.5,-33.27,3.125
"""
EXPECTED = [
    ("007", -70.5, -33.25, 1.5),
    ("NA", -70.51, -33.26, 2),
    ("Ñuñoa 3/b", -70.52, -33.24, 0.75),
    ("1e3", -70.5, -33.27, 3.125),
]


def load(campaign, content=None, **settings):
    if content is not None:
        content = content.encode() if isinstance(content, str) else content
        (campaign.root / "config/stations.csv").write_bytes(content)
    return read_inputs(campaign.configure(**settings).root)


def found(inputs):
    assert not inputs.problems.fatal and not inputs.problems.rows
    return [
        (s.name, round(s.lon, 6), round(s.lat, 6), s.values["f0_hz"]) for s in inputs.table.stations
    ]


def table(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def codes(value):
    if isinstance(value, Message):
        return {value.code} | codes(list(value.values.values()))
    return set().union(*map(codes, value)) if isinstance(value, list | tuple) else set()


def said(inputs):
    return codes([inputs.problems.fatal, inputs.problems.rows, inputs.problems.notes])

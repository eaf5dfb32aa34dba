"""What a run tells the user at its end."""

from dataclasses import dataclass
from pathlib import Path

from microzone.aliases import Json
from microzone.engine.job import MANIFESTS, Manifest
from microzone.engine.plan import Plan
from microzone.files.folder import RESULTS
from microzone.files.hashes import hash_file
from microzone.files.records import recall
from microzone.messages import Message

_MOST_LINES = 12  # of one kind
_ARRAY_STEPS = ("measure_arrays", "invert_arrays")
_HIGHLIGHTS = (
    "report.html",
    "sites.csv",
    "maps/f0.tif",
    "maps/depth.tif",
    "campaign.gpkg",
    "arrays.csv",
)
# Results that some targets leave alone: each one's manifest, which is named as its target.
_LEFT_ALONE = {"report": "report.html", "sheets": "sheets"}


@dataclass(frozen=True)
class Scheduled:
    """A job in Snakemake's graph."""

    manifest: str
    given: Json
    must_run: bool
    after: list[str]  # the manifests of the jobs that it waits for


@dataclass(frozen=True)
class Summary:
    """The closing lines, and what they mean for the exit status."""

    lines: list[str]
    failed: int
    unmade: bool


def manifests_of(root: Path, jobs: list[Scheduled]) -> list[Manifest]:
    """Return the manifests that some jobs have left."""
    return [own for job in jobs if (own := recall(root / job.manifest, Manifest))]


def summarise(root: Path, plan: Plan, manifests: list[Manifest]) -> Summary:
    """Describe a run from its plan and the manifests of its jobs."""
    outcomes = [manifest.outcome for manifest in manifests]
    failures = [failure for outcome in outcomes for failure in outcome.failed_stations]
    told = set(failures)
    doubts = [problem for problem in plan.problems.rows if problem not in told]
    notes: list[Message] = []
    of_arrays: list[Message] = []
    for manifest in manifests:
        (of_arrays if manifest.given["step"] in _ARRAY_STEPS else notes).extend(
            manifest.outcome.notes
        )
    notes = [
        *_some(plan.problems.notes, Message("engine.check_lists_all")),
        *_some(of_arrays, Message("engine.arrays_has_all")),
        *notes,
        *_out_of_date(root, manifests),
    ]
    unmade = [reason for outcome in outcomes for reason in outcome.unmade]
    written = {name for manifest in manifests for name in manifest.files}
    made = [name for name in _HIGHLIGHTS if f"{RESULTS}/{name}" in written] or ["curves/"]
    with_curves = {row for outcome in outcomes for row in outcome.rows_with_curves}
    computed = len(with_curves.intersection(plan.rows_to_compute))
    lines = [
        *(Message("engine.note", text=note) for note in notes),
        *(
            Message("engine.warning", text=own)
            for own in _some(doubts, Message("engine.check_lists_all"))
        ),
        *(
            Message("engine.failed", text=own)
            for own in _some(failures, Message("engine.sites_has_all"))
        ),
        *(Message("engine.error", text=reason) for reason in unmade),
        *(headline for outcome in outcomes for headline in outcome.headlines),
        Message("engine.results_in", folder=root / RESULTS, names=made),
        Message(
            "engine.count",
            stations=plan.n_stations,
            computed=computed,
            reused=len(with_curves) - computed,
            failed=len(failures),
        ),
    ]
    failed = len(failures) + sum(outcome.n_failed_arrays for outcome in outcomes)
    return Summary([str(line) for line in lines], failed, bool(unmade))


def _some(messages: list[Message], where: Message) -> list[Message]:
    if len(messages) <= _MOST_LINES:
        return messages
    more = Message("engine.and_more", count=len(messages) - _MOST_LINES, where=where)
    return [*messages[:_MOST_LINES], more]


def _out_of_date(root: Path, manifests: list[Manifest]) -> list[Message]:
    """Tell of a result that this run's targets left alone, though they changed what it shows."""
    notes = []
    for target, name in _LEFT_ALONE.items():
        manifest = recall(root / MANIFESTS / f"{target}.json", Manifest)
        if manifest in manifests or not (root / RESULTS / name).exists():
            continue
        is_current = manifest and all(
            (root / path).is_file() and hash_file(root / path) == sha
            for path, sha in manifest.inputs.items()
        )
        if not is_current:
            notes.append(Message("engine.out_of_date", file=RESULTS / name, target=target))
    return notes

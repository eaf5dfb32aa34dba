"""What the Snakefile and its rules call. All that relies on Snakemake's inner workings is here."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from snakemake.exceptions import WorkflowError
from snakemake.io import IOFile, ancient
from snakemake_interface_executor_plugins.settings import ExecMode

from microzone.aliases import Json
from microzone.engine import guard, lock
from microzone.engine.job import MANIFESTS, Job, carry_out, logged
from microzone.engine.plan import Batch, Plan
from microzone.engine.resources import Resources
from microzone.engine.summary import Scheduled, manifests_of, summarise
from microzone.errors import MicrozoneError
from microzone.files.folder import CONFIG, resolve, shown, write_text
from microzone.files.hashes import digest
from microzone.shipped import ROOT

if TYPE_CHECKING:
    from microzone.engine.file_memory import FileMemory

# The interpreter is kept out of the command, where a moved one would look like changed code.
STEP = '"$MICROZONE_PYTHON" -P -m microzone.steps'
_STAGES = ("curves", "assessments")


def manifest(name: str) -> str:
    """Return the file in which a job lists what it wrote."""
    return f"{MANIFESTS}/{name}.json"


def named_files(wildcards: Any, input: Any, output: Any) -> Json:
    """Tell a job its rule's named files. Snakemake compares no `params` derived from those."""
    return {"inputs": _by_name(input), "outputs": _by_name(output)}


def _by_name(files: Any) -> Json:
    return {
        name: str(own) if isinstance(own, str) else [str(path) for path in own]
        for name, own in files.items()
    }


class Campaign:
    """The campaign in the working directory. Making one reads, and never writes."""

    # `microzone run` plans while Snakemake starts, and holds the lock. It hands its plan over
    # here, and finds the campaign here afterwards.
    handed_plan: ClassVar[Plan | None] = None
    latest: ClassVar["Campaign | None"] = None

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        Campaign.latest = self
        os.environ["MICROZONE_PYTHON"] = sys.executable
        self._workflow, self._config = workflow, config
        self._memory: FileMemory | None = None
        self._fingerprints: dict[tuple[str, ...], Json] = {}
        self._is_guarded = False
        self.is_unwritten_demo = Path.cwd() == ROOT and not config and _lacks_stations()
        try:
            if workflow.is_main_process and Campaign.handed_plan is None:
                lock.acquire(Path(), may_write=False)
            self.plan = self._first_plan()
        except MicrozoneError as error:
            raise WorkflowError(str(error)) from None
        is_cluster = bool(workflow.resource_settings.nodes)  # no other executor is given nodes
        self.resources = Resources(lambda: self.plan, is_cluster=is_cluster)

    def _first_plan(self) -> Plan:
        if Campaign.handed_plan and not self._config:
            return Campaign.handed_plan
        if self._workflow.exec_mode != ExecMode.REMOTE and not self.is_unwritten_demo:
            return self._read_folder()
        # A cluster's job needs its rule's settings and no table, and the demo has no table yet.
        from microzone.campaign.config_file import load_settings
        from microzone.engine.fingerprints import step_digests
        from microzone.problems import Problems

        settings = load_settings(Path(), Problems(), self._config)
        plan = Plan(settings.model_dump(mode="json", exclude={"batch_size"}), step_digests())
        if self.is_unwritten_demo:
            plan.batches = [Batch(60, 0, 0, 60, 60)]
        return plan

    def _read_folder(self) -> Plan:
        from microzone.engine.planning import make_plan

        planned = make_plan(Path.cwd(), self._config)
        self._memory = planned.memory
        return planned.plan

    @property
    def batches(self) -> range:
        """The numbers of the batches of stations."""
        return range(1, len(self.plan.batches) + 1)

    @property
    def has_arrays(self) -> bool:
        """Whether the settings name a table of arrays."""
        return bool(self.plan.settings["arrays"])

    def files(self, *settings: str, also: Iterable[Path] = ()) -> Callable[[Any], list[Any]]:
        """Return the station table and the user's files that some settings name, as an input.

        Their dates are not heeded, since Snakemake misses a file that is replaced by an older one.
        Their content is in the rule's fingerprint.
        """

        def existing(wildcards: Any) -> list[Any]:
            self._guard()
            typed = filter(None, (_nested(self.plan.settings, n) for n in ("stations", *settings)))
            named = [resolve(Path(), name) for name in typed]
            paths = [path for path in named if path.is_file() or self.is_unwritten_demo]
            paths += [path for path in also if path.is_file()]
            return [ancient(shown(path, Path.cwd())) for path in paths]

        return existing

    def fingerprint(self, *documents: str, clears: Iterable[str] = ()) -> Json:
        """Return the `params` of a rule that writes down what a part of the folder says."""
        given = self._fingerprints.setdefault(
            documents, {"step": "read", "may_write": list(clears)}
        )
        given["documents"] = {name: digest(self.plan.documents.get(name)) for name in documents}
        return given

    def write_down(self, given: Json, output: Any, log: Any) -> None:
        """Be the job of such a rule: write each of its documents to the next of its outputs."""

        def write(job: Job) -> None:
            for name, path in zip(given["documents"], output, strict=False):
                write_text(Path(path), self.plan.documents[name])

        with logged("read", log[0]):
            carry_out(Job(given, {}, _by_name(output)), write)
            if self._memory:
                self._memory.save()

    def write_demo(self) -> None:
        """Be the job that writes the demo, and plan it for the jobs that follow."""
        from microzone.campaign.demo import write_demo

        write_demo(Path())
        self.plan = self._read_folder()
        for documents in self._fingerprints:
            self.fingerprint(*documents)

    def given(self, step: str, settings: Iterable[str] = (), may_write: Iterable[str] = ()) -> Json:
        """Return a step's `params`: its code's fingerprint, and just the settings that it uses.

        ``may_write`` matches the files that only the data decide on. They are in its manifest.
        """
        chosen: Json = {}
        for name in settings:
            section, _, key = name.rpartition(".")
            holder = chosen.setdefault(section, {}) if section else chosen
            holder[key] = _nested(self.plan.settings, name)
        code = self.plan.code[step]
        return {"step": step, "code": code, "settings": chosen, "may_write": list(may_write)}

    def listed_results(self) -> str:
        """Return a regular expression for the results that only manifests list."""
        return "|".join(self._listings())

    def manifest_listing(self, wildcards: Any) -> str:
        """Return the manifest that lists one of those."""
        listings = self._listings()
        return next(listings[own] for own in listings if re.fullmatch(own, wildcards.result))

    def _listings(self) -> dict[str, str]:
        return {
            re.escape(pattern.removeprefix("results/")).replace(r"\*", "[^/]+"): str(
                rule.output.manifest
            )
            for rule in self._rules()
            if rule.shellcmd
            for pattern in rule.params.given["may_write"]
        }

    def _rules(self) -> list[Any]:
        """Return our rules, which another workflow may have given other names."""
        return [
            rule
            for rule in self._workflow.rules
            if str(rule.output.get("manifest")).startswith(str(MANIFESTS))
        ]

    def _guard(self) -> None:
        """Once there is a graph of jobs, do what --forcerun does for those of `guard.untrusted`."""
        if self._is_guarded:
            return
        self._is_guarded = True
        if not self._workflow.is_main_process:
            # A job's own Snakemake follows `rules.x.output` upstream. With no tables read, it would
            # take those rules for changed, and run them too.
            own_jobs = self._workflow.dag_settings.target_jobs
            self._workflow.dag.rules_allowed_for_needrun = {job.rulename for job in own_jobs}
            return
        persistence = self._workflow.persistence
        persistence.save_iocache = lambda: None  # the one file that a dry run would write
        outputs = {
            str(rule.output.manifest).format(**wildcards): [
                own.format(**wildcards) for own in map(str, rule.output)
            ]
            for rule in self._rules()
            for batch in self.batches or [0]
            for wildcards in ({"batch": batch, "stage": stage} for stage in _STAGES)
        }

        def is_on_record(path: str) -> bool:
            records = (persistence.metadata(IOFile(output)) for output in outputs[path])
            return all(record and record.params for record in records)

        forced = guard.untrusted(outputs, is_on_record)
        # The cache is no rule's output, since Snakemake deletes those when a job fails.
        for number, batch in enumerate(self.plan.batches, start=1):
            if batch.n_without_curves:
                forced.add(manifest(f"curves-{number}"))
            if batch.n_unassessed:
                forced.add(manifest(f"assessments-{number}"))
        self._workflow.dag.forcefiles.update(forced)

    def scheduled(self) -> list[Scheduled]:
        """Return our jobs behind the targets, in the order of their rules."""
        dag, order = self._workflow.dag, {rule: at for at, rule in enumerate(self._rules())}
        jobs = sorted((job for job in dag.jobs if job.rule in order), key=lambda j: order[j.rule])
        return [
            Scheduled(
                str(job.output.manifest),
                job.params.given,
                dag.needrun(job),
                [str(own.output.manifest) for own in dag.dependencies[job] if own.rule in order],
            )
            for job in jobs
        ]

    def begin(self) -> None:
        """Before the first job: take the lock, and clear away what a killed run left."""
        try:
            if Campaign.handed_plan is None:
                lock.acquire(Path())
        except MicrozoneError as error:
            raise WorkflowError(str(error)) from None
        guard.sweep(Path())

    def end(self) -> None:
        """After the last job: tidy up, and print the summary unless `microzone run` is about to."""
        if Campaign.handed_plan is None:
            manifests = manifests_of(Path(), self.scheduled())
            guard.remove_void(Path(), manifests)
            print(*summarise(Path(), self.plan, manifests).lines, sep="\n", file=sys.stderr)


def _nested(settings: Json, name: str) -> Any:
    section, _, key = name.rpartition(".")
    return (settings[section] if section else settings)[key]


def _lacks_stations() -> bool:
    from microzone.campaign.config_file import read_yaml

    return not Path("config/stations.csv").exists() and "stations" not in read_yaml(
        CONFIG, str(CONFIG)
    )

"""Record what the results were made from."""

from microzone.aliases import Json
from microzone.files.folder import RESULTS, write_json
from microzone.steps.catalogue import Outcome


def run(job: Json) -> Outcome:
    """Write provenance.json."""
    record = {key: value for key, value in job.items() if key not in ("code", "digest", "parts")}
    write_json(RESULTS / "provenance.json", record, indent=2)
    return Outcome()

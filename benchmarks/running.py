"""What the benchmarks share: calling the peer, and printing tables."""

import json
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def call_peer(python: str, work: str, paths: Iterable[Path], pool: int | None = None) -> Any:
    """Run hvsrpy on some files, with the Python of its own environment."""
    with tempfile.NamedTemporaryFile("w") as listing:
        listing.write("\n".join(map(str, paths)))
        listing.flush()
        command = [python, str(Path(__file__).with_name("peer.py")), work, listing.name]
        command += ["--pool", str(pool)] if pool else []
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()

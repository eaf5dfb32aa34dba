"""`microzone init`: a commented config, and a station table drafted from the files' headers."""

import argparse
import shlex
from collections import Counter
from pathlib import Path

from microzone.aliases import Json
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.files.folder import CONFIG, shown, write_text
from microzone.files.sources import files_below, natural_order
from microzone.files.spreadsheet import write_csv
from microzone.messages.sentences import listing
from microzone.recordings import grouping
from microzone.recordings.read import CurveFileError, read_channels
from microzone.recordings.timeline import show_time
from microzone.report.reference import commented_config
from microzone.settings.model import Settings
from microzone.steps.compute_curves import time_limit_s

_MOST_FILES = 500_000
_FEWEST_ROWS = 2000  # a shorter file of numbers with no rate is some table, not a recording
_COLUMNS = ["station", "lon", "lat", "elevation_m", "recording", "curve"]
_COLUMNS += ["start", "end", "components", "sampling_rate_hz", "exclude", "note"]


def main(arguments: argparse.Namespace) -> int:
    """Run the command. It never overwrites."""
    root, defaults = arguments.folder, Settings()
    table = root / defaults.stations
    has_rows = table.exists() and len(table.read_bytes().splitlines()) > 1
    if has_rows and (arguments.recordings or (root / CONFIG).exists()):
        raise InputError(f"{table} exists, and is left as it is. Move it away to draft anew.")
    rows = _draft(arguments.recordings, root, defaults) if arguments.recordings else []
    if not (root / CONFIG).exists():
        write_text(root / CONFIG, commented_config())
        print(f"Wrote {root / CONFIG}")
    if rows or not table.exists():
        always = ("station", "lon", "lat") if rows else ("station", "lon", "lat", "recording")
        columns = [
            c for c in _COLUMNS if c in always or any(row.get(c) is not None for row in rows)
        ]
        write_csv(table, columns, rows)
        print(f"Wrote {table} with {len(rows)} stations")
    unplaced = [row["station"] for row in rows if row.get("lon") is None]
    if unplaced:
        print(f"Fill in lon and lat, which no header gives, for: {listing(unplaced)}")
    if len(unplaced) < len(rows):
        print("The positions come from the files' headers; check them.")
    if not rows:
        print("Give each station a row: a name, a position, and a recording, curve or f0_hz.")
    folder = shlex.quote(str(root))
    print(f"Then: microzone check {folder}, and microzone run {folder}")
    return 0


def _draft(folder: Path, root: Path, defaults: Settings) -> list[Json]:
    if not folder.is_dir() and (root / folder).is_dir():
        folder = root / folder
    if not folder.is_dir():
        raise InputError(f"--recordings {folder}: no such folder.")
    folder, root = folder.resolve(), root.resolve()
    ours = [root / name for name in ("config", "results", "logs")]
    files = [f for f in files_below(folder, _MOST_FILES) if not any(map(f.is_relative_to, ours))]
    groups: list[grouping.Group] = []
    rows: list[Json] = []

    def take(found: list[grouping.Group] | Path | str) -> None:
        if isinstance(found, str):
            print(f"skipped {found}")
        elif isinstance(found, Path):
            rows.append({"station": found.stem, "curve": shown(found, root)})
        else:
            groups.extend(found)

    run_each(
        files,
        lambda path: _look(path, shown(path, folder)),
        lambda path: time_limit_s(path.stat().st_size),
        lambda path, fate: f"{shown(path, folder)}: reading it {fate}.",
        take,
    )
    recorded = [_row(group, root, defaults) for group in grouping.stations_of(groups, folder)]
    names = Counter(row["station"] for row in rows + recorded)
    for row in rows:
        if names[row["station"]] > 1:
            row["station"] = shown(root / row["curve"], folder)
    rows += recorded
    if not rows:
        raise InputError(f"{folder} holds no recording that can be read. Name another folder.")
    return sorted(rows, key=lambda row: natural_order(row["station"]))


def _look(path: Path, label: str) -> list[grouping.Group] | Path | str:
    """Return a file's stations, or its path if it is a curve, or why it is neither."""
    try:
        found = grouping.describe(path, read_channels(path, label, []))
    except CurveFileError:
        return path
    except Exception as error:
        return (
            str(explain(error)) if isinstance(error, InputError) else f"{label}: {explain(error)}"
        )
    found = [group for group in found if group.rate_hz or group.duration_s >= _FEWEST_ROWS]
    return found or f"{label}: holds no ground motion."


def _row(group: grouping.Group, root: Path, defaults: Settings) -> Json:
    files = sorted(set(group.files), key=natural_order)
    whole_folder = len(files) > 3 and files_below(files[0].parent, len(files)) == files
    row: Json = {
        "station": group.name,
        "recording": ";".join(
            shown(p, root) for p in ([files[0].parent] if whole_folder else files)
        ),
        "elevation_m": group.elevation_m,
    }
    if group.is_part and group.span_s:
        row["start"], row["end"] = show_time(group.span_s[0]), show_time(group.span_s[1] + 0.999)
    if group.position:
        row["lon"], row["lat"] = group.position
    if group.rate_hz and group.duration_s < defaults.curves.window_s - 0.5:
        row |= {"exclude": "yes", "note": f"lasts only {group.duration_s:.0f} s; a test?"}
    elif not group.is_whole:
        row["note"] = f"has only {len(group.components)} of 3 components"
    else:
        needs = {"components": "Z" not in group.components, "sampling_rate_hz": not group.rate_hz}
        if asked := [column for column, needed in needs.items() if needed]:
            row |= dict.fromkeys(asked, "") | {"note": f"needs {' and '.join(asked)}"}
    if "note" in row:
        print(f"note: {group.name} {row['note']}")
    return row

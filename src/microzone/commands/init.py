"""`microzone init`: a commented config, and a station table drafted from the files' headers."""

import argparse
import shlex
from collections import Counter
from itertools import count
from pathlib import Path

from microzone.aliases import Json
from microzone.campaign.config_file import load_settings
from microzone.commands.drafted import Listed, read_listed, without_copies, without_same_samples
from microzone.engine.filling import reading_limit_s
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.files.folder import CONFIG, resolve, shown, split_choice, write_text
from microzone.files.sources import files_below, natural_order
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.problems import Problems
from microzone.recordings import grouping
from microzone.recordings.read import CurveFileError, read_channels
from microzone.recordings.timeline import show_time
from microzone.report.reference import commented_config
from microzone.settings.model import Settings

_MOST_FILES = 500_000
_FEWEST_ROWS = 2000  # a shorter file of numbers with no rate is some table, not a recording
_COLUMNS = ["station", "lon", "lat", "elevation_m", "recording", "curve"]
_COLUMNS += ["start", "end", "components", "sampling_rate_hz", "exclude", "note"]


def main(arguments: argparse.Namespace) -> int:
    """Run the command. It never overwrites."""
    root, defaults = arguments.folder, Settings()
    table = root / defaults.stations
    has_rows = table.exists() and len(table.read_bytes().splitlines()) > 1
    if arguments.recordings:
        settings = load_settings(root, Problems()) if (root / CONFIG).exists() else defaults
        own_table = split_choice(resolve(root, settings.stations))[0]
        if has_rows if own_table == table else own_table.is_file():
            return _draft_new(arguments.recordings, root, settings)
    if has_rows and (arguments.recordings or (root / CONFIG).exists()):
        raise InputError(Message("commands.table_exists", file=table))
    rows = _draft(arguments.recordings, root, defaults, Listed()) if arguments.recordings else []
    if not (root / CONFIG).exists():
        write_text(root / CONFIG, commented_config())
        print(Message("commands.wrote", file=root / CONFIG))
    if rows or not table.exists():
        always = ("station", "lon", "lat") if rows else ("station", "lon", "lat", "recording")
        columns = [
            c for c in _COLUMNS if c in always or any(row.get(c) is not None for row in rows)
        ]
        write_csv(table, columns, rows)
        print(Message("commands.wrote_table", file=table, count=len(rows)))
    unplaced = [row["station"] for row in rows if row.get("lon") is None]
    if unplaced:
        print(Message("commands.fill_in_positions", names=unplaced))
    if len(unplaced) < len(rows):
        print(Message("commands.positions_from_headers"))
    if not rows:
        print(Message("commands.give_rows"))
    folder = shlex.quote(str(root))
    print(Message("commands.next_check", folder=folder))
    return 0


def _draft_new(folder: Path, root: Path, settings: Settings) -> int:
    """Draft the files that the table lacks into a file of their own, under the table's header."""
    listed = read_listed(root.resolve(), settings)
    rows = _draft(folder, root, settings, listed)
    if not rows:
        raise InputError(Message("commands.nothing_new", file=settings.stations, folder=folder))
    taken = listed.names | {row["station"] for row in rows}
    for row in rows:
        if row["station"] in listed.names:
            names = (f"{row['station']}-{number}" for number in count(2))
            row["station"] = next(name for name in names if name not in taken)
            taken.add(row["station"])
    # The table's numbers may be in other units or forms, so only its names for text are taken.
    texts = ("station", "recording", "curve", "exclude", "components")
    theirs = {ours: listed.columns[ours] for ours in texts if ours in listed.columns}
    rows = [{theirs.get(name, name): cell for name, cell in row.items()} for row in rows]
    filled = [name for row in rows for name, cell in row.items() if cell is not None]
    paths = (root / CONFIG.parent / f"new-stations-{number}.csv" for number in count(1))
    path = next(path for path in paths if not path.exists())
    write_csv(path, list(dict.fromkeys([*listed.header, *filled])), rows)
    print(Message("commands.wrote_new", file=path, count=len(rows), table=settings.stations))
    if added := [name for name in dict.fromkeys(filled) if name not in listed.header]:
        print(Message("commands.new_columns", columns=added))
    if unplaced := [row[theirs.get("station", "station")] for row in rows if "lon" not in row]:
        print(Message("commands.fill_in_positions", names=unplaced))
    return 0


def _draft(folder: Path, root: Path, defaults: Settings, listed: Listed) -> list[Json]:
    if not folder.is_dir() and (root / folder).is_dir():
        folder = root / folder
    if not folder.is_dir():
        raise InputError(Message("commands.no_such_folder", folder=folder))
    folder, root = folder.resolve(), root.resolve()
    ours = [root / name for name in ("config", "results", "logs")]
    files = [f for f in files_below(folder, _MOST_FILES) if not any(map(f.is_relative_to, ours))]
    files, copies = without_copies(files, listed.files, folder)
    for copy in copies:
        print(Message("commands.skipped", cause=copy))
    groups: list[grouping.Group] = []
    rows: list[Json] = []

    def take(found: list[grouping.Group] | Path | Message) -> None:
        if isinstance(found, Message):
            print(Message("commands.skipped", cause=found))
        elif isinstance(found, Path):
            rows.append({"station": found.stem, "curve": shown(found, root)})
        else:
            groups.extend(found)

    run_each(
        files,
        lambda path: _look(path, shown(path, folder)),
        lambda path: reading_limit_s(path.stat().st_size),
        lambda path, fate: Message("commands.reading_it", file=shown(path, folder), fate=fate),
        take,
    )
    groups, copies = without_same_samples(groups, _recorded_in(listed, folder, groups), folder)
    for copy in copies:
        print(Message("commands.skipped", cause=copy))
    recorded = [
        row
        for group in grouping.stations_of(groups, folder)
        for row in _for_each_sensor(_row(group, root, defaults), group)
    ]
    names = Counter(row["station"] for row in rows + recorded)
    for row in rows:
        if names[row["station"]] > 1:
            row["station"] = shown(root / row["curve"], folder)
    rows += recorded
    if not rows and not listed.header:
        raise InputError(Message("commands.no_recordings", folder=folder))
    return sorted(rows, key=lambda row: natural_order(row["station"]))


def _recorded_in(listed: Listed, folder: Path, new: list[grouping.Group]) -> list[grouping.Group]:
    """Read the table's own files, since a new one may be a packed or converted copy."""
    groups: list[grouping.Group] = []
    run_each(
        sorted(listed.files) if new else [],
        lambda path: _look(path, shown(path, folder)),
        lambda path: reading_limit_s(path.stat().st_size),
        lambda path, fate: fate,
        lambda found: groups.extend(found if isinstance(found, list) else []),
    )
    return groups


def _for_each_sensor(row: Json, group: grouping.Group) -> list[Json]:
    """Give each sensor of a six-channel logger a row, since they may have stood apart."""
    sensors = grouping.rival_sensors(group)
    if len(sensors) < 2:
        return [row]
    note = str(Message("commands.several_sensors", count=len(sensors)))
    print(Message("commands.note_on", name=group.name, note=note))
    return [
        {"note": note} | row | {"station": f"{group.name}-{number}", "components": sensor}
        for number, sensor in enumerate(sensors, start=1)
    ]


def _look(path: Path, label: str) -> list[grouping.Group] | Path | Message:
    """Return a file's stations, or its path if it is a curve, or why it is neither."""
    try:
        found = grouping.describe(path, read_channels(path, label, []))
    except CurveFileError:
        return path
    except InputError as error:
        return error.message
    except Exception as error:
        return Message("common.in_file", file=label, cause=explain(error))
    found = [group for group in found if group.rate_hz or group.duration_s >= _FEWEST_ROWS]
    return found or Message("commands.no_motion", file=label)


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
        row |= {
            "exclude": "yes",
            "note": str(Message("commands.too_short", duration_s=group.duration_s)),
        }
    elif not group.is_whole:
        row["note"] = str(Message("commands.lacks_components", count=len(group.components)))
    else:
        needs = {"components": "Z" not in group.components, "sampling_rate_hz": not group.rate_hz}
        if asked := [column for column, needed in needs.items() if needed]:
            row |= dict.fromkeys(asked, "") | {
                "note": str(Message("commands.needs", columns=asked))
            }
    if "note" in row:
        print(Message("commands.note_on", name=group.name, note=row["note"]))
    return row

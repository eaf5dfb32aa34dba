"""What each station was last computed from, by which a dry run tells why it would be again."""

from dataclasses import dataclass
from typing import Any

from microzone.aliases import Json
from microzone.engine.keys import Keyed
from microzone.files.folder import WORK
from microzone.files.hashes import digest
from microzone.files.records import plain
from microzone.messages import Message

HISTORY = WORK / "inputs/history.json"


@dataclass(frozen=True, slots=True)
class Past:
    """Short fingerprints of one station."""

    files: str
    recipes: list[str]  # of its two stages
    entries: list[str]


@dataclass(frozen=True)
class History:
    """Each station by its file stem, and the recipes, which most stations share."""

    stations: dict[str, Past]
    recipes: dict[str, Json]


def _recipes(keyed: Keyed) -> list[Json]:
    curves = plain(keyed.curves.recipe)
    curves["hints"].pop("station", None)
    return [curves, plain(keyed.assessment.recipe)]


def history_of(stations: list[Keyed]) -> History:
    """Return what to remember of the stations."""
    history = History({}, {})
    for own in stations:
        recipes = {digest(recipe): recipe for recipe in _recipes(own)}
        entries = [task.entry[-12:] for task in (own.curves, own.assessment)]
        history.stations[own.station.stem] = Past(digest(own.curves.hashes), list(recipes), entries)
        history.recipes.update(recipes)
    return history


def why_again(keyed: Keyed, history: History | None) -> Message:
    """Say why the first stage that a station lacks is not in the cache."""
    if history is None:
        return Message("engine.nothing_computed")
    past = history.stations.get(keyed.station.stem)
    if past is None:
        return Message("engine.stations_new")
    stage = 1 if keyed.has_curves else 0
    if digest(keyed.curves.hashes) != past.files:
        return Message("engine.files_changed")
    if keys := changed_keys(history.recipes[past.recipes[stage]], _recipes(keyed)[stage]):
        names = [_named(key, "" if stage else "curves.") for key in keys]
        return Message("engine.changed", names=list(dict.fromkeys(names)))
    if not (keyed.curves, keyed.assessment)[stage].entry.endswith(past.entries[stage]):
        return Message("engine.code_or_name_changed")
    return Message("engine.entry_lost")


def _named(key: str, section: str) -> Message:
    head, _, rest = key.partition(".")
    if head == "settings":
        return Message("engine.setting", name=section + rest)
    if head in ("pick_hz", "reject_spans"):
        return Message("engine.their_column", name="f0_hz" if head == "pick_hz" else head)
    return Message("engine.their_row")


def changed_keys(before: Any, now: Any, path: str = "") -> list[str]:
    """List the dotted keys at which two nests of settings differ."""
    if isinstance(before, dict) and isinstance(now, dict):
        return [
            found
            for key in now | before
            for found in changed_keys(before.get(key), now.get(key), f"{path}.{key}")
        ]
    return [] if digest(before) == digest(now) else [path[1:]]

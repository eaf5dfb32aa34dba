"""Reading config.yaml into settings, with errors that say what to type instead."""

import contextlib
import difflib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from microzone import limits
from microzone.aliases import Json
from microzone.errors import InputError
from microzone.files.folder import CONFIG
from microzone.files.text import decode, read_limited
from microzone.problems import Problems
from microzone.settings.model import Settings

Model = TypeVar("Model", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        node.value = [(key, value) for key, value in node.value if _is_empty(value)] + [
            (key, value) for key, value in node.value if not _is_empty(value)
        ]
        for key, value in node.value:
            if _is_empty(value):  # a bare heading, as `microzone init` writes them
                continue
            if isinstance(key.value, str) and key.value in seen:
                problem = f"`{key.value}` is given twice; merge the two"
                raise yaml.constructor.ConstructorError(None, None, problem, key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _is_empty(node: yaml.Node) -> bool:
    if isinstance(node, yaml.MappingNode):
        return all(_is_empty(value) for _, value in node.value)
    return node.value == "" and node.tag.endswith("null")


def load_settings(
    root: Path, problems: Problems, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """Read a campaign's settings. ``overrides`` is Snakemake's own config, and wins.

    Wrong settings are fatal problems. The sound ones are returned, so that checking can go on.
    """
    path = root / CONFIG
    if not path.is_file() and not overrides and not (root / Settings().stations).is_file():
        raise InputError(
            f"{root} is not a campaign: it has no {CONFIG}. Start one with `microzone init`."
        )
    given = merged(read_yaml(path, str(CONFIG)) if path.is_file() else {}, overrides or {})
    with problems.caught():
        return validate(Settings, given, str(CONFIG))
    sound: Json = {}
    for key, value in given.items():
        with contextlib.suppress(ValidationError):
            Settings.model_validate({**sound, key: value})
            sound[key] = value
    return Settings.model_validate(sound)


def read_yaml(path: Path, label: str) -> Json:
    """Read a file of settings in any encoding."""
    text, _ = decode(read_limited(path, label, limits.CONFIG_BYTES))
    try:
        given = yaml.load(text.replace("\xa0", " ").expandtabs(2), _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{label}, line {mark.line + 1}" if mark else label
        raise InputError(
            f"{where}: not valid YAML ({getattr(error, 'problem', error)}). Write `key: value`, "
            "indent with spaces, and put Windows paths in single quotes."
        ) from None
    if given is not None and not isinstance(given, dict):
        raise InputError(f"{label}: holds no settings. Write one `key: value` a line.")
    return given or {}


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> Json:
    """Lay one nest of settings over another."""
    result = dict(base)
    for key, value in overrides.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result


def validate(model: type[Model], given: Mapping[str, Any], label: str) -> Model:
    """Build settings, or raise one error that lists everything wrong with them."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        lines = [f"{label}: {_explain(model, fault)}" for fault in error.errors()]
        raise InputError("\n".join(dict.fromkeys(lines))) from None


def section_of(annotation: Any) -> type[BaseModel] | None:
    """Return the group of settings that a field holds, if it holds one."""
    for option in (annotation, *typing.get_args(annotation)):
        if isinstance(option, type) and issubclass(option, BaseModel):
            return option
    return None


def _keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        if section := section_of(field.annotation):
            keys += _keys(section, f"{prefix}{name}.")
    return keys


def _explain(model: type[BaseModel], fault: Any) -> str:
    key = ".".join(str(part) for part in fault["loc"] if not isinstance(part, int))
    if fault["type"] == "extra_forbidden":
        return f"`{key}` is not a setting. {_suggest(key, _keys(model))}"
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "value_error":
        return f"`{key}`: {message}" if key else message
    if fault["type"] == "missing":
        return f"`{key}` is missing. Give it a value."
    if fault["type"] == "model_type":
        message = "It should hold settings of its own, each as `key: value`"
    given = fault["input"]
    shown = (
        "null"
        if given is None
        else type(given).__name__
        if isinstance(given, list | dict)
        else given
    )
    return f"`{key}` cannot be `{shown}`. {message.replace('Input should', 'It should')}."


def _suggest(key: str, known: list[str]) -> str:
    parent, _, name = key.lower().rpartition(".")

    def likeness(other: str) -> float:
        other_parent, _, other_name = other.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name, other_name).ratio()
        return ratio + 0.15 * (other_parent == parent) + 0.2 * other_name.startswith(name)

    best = max(known, key=likeness)
    if likeness(best) >= 0.7:
        return f"Did you mean `{best}`?"
    siblings = [other for other in known if other.rpartition(".")[0] == parent]
    return f"Here there are {', '.join(other.rpartition('.')[2] for other in siblings)}."

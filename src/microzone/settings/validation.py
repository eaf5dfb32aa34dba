"""Checking settings, with errors that say what to type instead."""

import difflib
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from microzone.errors import InputError
from microzone.messages import Message

Model = TypeVar("Model", bound=BaseModel)

# Likeness is difflib's ratio, from 0 to 1. All three are our choice: a slip of a letter or two
# passes, and of two names that are as near, the one in the same group or with the same start wins.
_LEAST_LIKENESS = 0.7
_SAME_GROUP_LIKENESS = 0.15
_SAME_START_LIKENESS = 0.2


def validate(model: type[Model], given: Mapping[str, Any], label: str) -> Model:
    """Build settings, or raise one error that lists everything wrong with them."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        causes = dict.fromkeys(_explain(model, fault) for fault in error.errors())
        lines = [Message("common.in_file", file=label, cause=cause) for cause in causes]
        raise InputError(Message("common.lines", parts=lines)) from None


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


def _explain(model: type[BaseModel], fault: Any) -> Message:
    key = ".".join(str(part) for part in fault["loc"] if not isinstance(part, int))
    if fault["type"] == "extra_forbidden":
        return _explain_unknown(key, _keys(model))
    if fault["type"] == "value_error":
        cause = _reason_of(fault["ctx"]["error"])
        return Message("settings.at_key", key=key, cause=cause) if key else cause
    if fault["type"] == "missing":
        return Message("settings.missing", key=key)
    value = _as_typed(fault["input"])
    if fault["type"] == "model_type":
        return Message("settings.not_a_group", key=key, value=value)
    # Types and ranges are checked by pydantic, so the rule is in its words.
    rule = fault["msg"].replace("Input should", "It should")
    return Message("settings.wrong_value", key=key, value=value, rule=rule)


def _reason_of(error: ValueError) -> Message:
    """Return what one of our validators raised, or the words of a library that it called."""
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    return Message("common.text", text=str(error))


def _as_typed(value: Any) -> str:
    if value is None:
        return "null"
    if isinstance(value, list | dict):
        return type(value).__name__
    return str(value)


def _explain_unknown(key: str, known: list[str]) -> Message:
    parent, _, name = key.lower().rpartition(".")

    def likeness(other: str) -> float:
        other_parent, _, other_name = other.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name, other_name).ratio()
        if other_parent == parent:
            ratio += _SAME_GROUP_LIKENESS
        if other_name.startswith(name):
            ratio += _SAME_START_LIKENESS
        return ratio

    nearest = max(known, key=likeness)
    if likeness(nearest) >= _LEAST_LIKENESS:
        return Message("settings.misspelt", key=key, nearest=nearest)
    siblings = [other for other in known if other.rpartition(".")[0] == parent]
    names = [sibling.rpartition(".")[2] for sibling in siblings]
    return Message("settings.unknown", key=key, known=names)

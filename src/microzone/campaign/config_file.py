"""Reading config.yaml into settings, with errors that say what to type instead."""

import contextlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from microzone import limits
from microzone.aliases import Json
from microzone.errors import InputError
from microzone.files.folder import CONFIG
from microzone.files.text import decode, read_limited
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.settings.validation import validate

_ENCODING_LINE = re.compile(r"""^encoding\s*:[ \t]*["']?([\w-]+)""", re.MULTILINE)
_BEYOND_ASCII = re.compile(r"^[^#\n]*[^\0-\x7f\xa0].*", re.MULTILINE)  # and not in a comment
_SAMPLE_LETTERS = 60


class _RepeatedKeyError(yaml.MarkedYAMLError):
    def __init__(self, key: yaml.Node) -> None:
        super().__init__(problem_mark=key.start_mark)
        self.key = key.value


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, of which YAML would silently keep the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        # Bare headings, as `microzone init` writes them, go first, so that a filled one wins.
        bare = [(key, value) for key, value in node.value if _is_empty(value)]
        filled = [(key, value) for key, value in node.value if not _is_empty(value)]
        node.value = bare + filled
        for key, _ in filled:
            if isinstance(key.value, str) and key.value in seen:
                raise _RepeatedKeyError(key)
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
        raise InputError(Message("campaign.not_a_campaign", folder=root, config=CONFIG))
    written = read_yaml(path, str(CONFIG), problems) if path.is_file() else {}
    given = merged(written, overrides or {})
    with problems.caught():
        return validate(Settings, given, str(CONFIG))
    sound: Json = {}
    for key, value in given.items():
        with contextlib.suppress(ValidationError):
            Settings.model_validate({**sound, key: value})
            sound[key] = value
    return Settings.model_validate(sound)


def _text_of(content: bytes, label: str, problems: Problems) -> str:
    """Decode a config by its own `encoding`, if it is not Unicode, or else by a stated guess."""
    text, assumed = decode(content)
    if not assumed:
        return text
    if stated := _ENCODING_LINE.search(text):
        with contextlib.suppress(LookupError, UnicodeError):  # told when the setting is checked
            text = decode(content, stated[1])[0]
            problems.readings.append(
                Message("ground.config_encoding", file=label, encoding=stated[1])
            )
            return text
    if line := _BEYOND_ASCII.search(text):
        sample = line[0].strip()[:_SAMPLE_LETTERS]
        problems.notes.append(
            Message("ground.config_code_page", file=label, encoding=assumed, sample=sample)
        )
    return text


def read_yaml(path: Path, label: str, problems: Problems | None = None) -> Json:
    """Read a file of settings in any encoding."""
    text = _text_of(read_limited(path, label, limits.CONFIG_BYTES), label, problems or Problems())
    try:
        given = yaml.load(text.replace("\xa0", " ").expandtabs(2), _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(_explain_yaml(error, label)) from None
    if given is not None and not isinstance(given, dict):
        raise InputError(Message("campaign.no_settings", file=label))
    return given or {}


def _explain_yaml(error: Exception, label: str) -> Message:
    reason: Message | str
    if isinstance(error, _RepeatedKeyError):
        reason = Message("campaign.repeated_key", key=error.key)
    else:
        reason = str(getattr(error, "problem", error))
    cause = Message("campaign.bad_yaml", reason=reason)
    if mark := getattr(error, "problem_mark", None):
        return Message("campaign.in_line", file=label, line=mark.line + 1, cause=cause)
    return Message("common.in_file", file=label, cause=cause)


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> Json:
    """Lay one nest of settings over another."""
    result = dict(base)
    for key, value in overrides.items():
        both = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both else value
    return result

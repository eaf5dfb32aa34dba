"""Every message in the source has a sentence with just its values, and every sentence is used."""

import ast
import functools
import string

import pytest
from support import CHECKOUT

from microzone.messages import Message
from microzone.messages.sentences import CATALOGUE, templates


@functools.cache
def calls():
    """Each `Message("code", name=...)` in the source, as its place, code and value names."""
    found = []
    for path in sorted((CHECKOUT / "src/microzone").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_message = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Message"
            if is_message and path.name != "message.py":
                place = f"{path.relative_to(CHECKOUT)}:{node.lineno}"
                assert isinstance(node.args[0], ast.Constant), f"{place}: write the code out"
                found.append((place, node.args[0].value, {word.arg for word in node.keywords}))
    return found


@functools.cache
def catalogue():
    return {
        f"{path.stem}.{name}": {field for _, field, _, _ in string.Formatter().parse(text) if field}
        for path in CATALOGUE.glob("*.toml")
        for name, text in templates(path.stem).items()
    }


def test_each_message_has_a_sentence_that_takes_its_values():
    assert [(place, code) for place, code, names in calls() if catalogue().get(code) != names] == []


def test_each_sentence_is_used():
    unused = set(catalogue()) - {code for _, code, _ in calls()}
    assert sorted(code for code in unused if not code.startswith("common.")) == []


@pytest.mark.parametrize(
    ("template", "value", "expected"),
    [
        ("{v:.3g} Hz", 1.23456, "1.23 Hz"),
        ("{v} {v:site|sites}", 1, "1 site"),
        ("{v} {v:site|sites}", 2, "2 sites"),
        ("{v}", list(range(10)), "0, 1, 2, 3, 4, 5, 6, 7 and 2 more"),
        ("{v:2}", ["a", "b", "c"], "a, b and 1 more"),
        ("{v:and}", ["a", "b", "c"], "a, b and c"),
        ("{v:quoted}", ["a", "b"], "`a`, `b`"),
        ("({v:clause})", Message("common.text", text="It broke."), "(It broke)"),
        ("{v}", "{0.__class__} stays text", "{0.__class__} stays text"),
    ],
)
def test_formats(monkeypatch, template, value, expected):
    monkeypatch.setitem(templates("common"), "trial", template)
    assert str(Message("common.trial", v=value)) == expected

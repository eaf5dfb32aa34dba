import os
import signal
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from microzone.engine import cache
from microzone.engine.filling import Work, fill
from microzone.errors import InputError, MicrozoneError
from microzone.messages import Message


@dataclass
class Sample:
    parts: list[Any]
    note: Message


@given(
    st.lists(arrays(st.sampled_from(["f2", "f8", "c8", "u1", "?"]), array_shapes(min_side=0))),
    st.text(st.characters(exclude_categories=["Cs"]) | st.just("\udce9")),
)
def test_a_record_comes_back_whole(tmp_path, parts, text):
    note = Message("common.in_file", file=text, cause=Message("common.lines", parts=[text, 1.5]))
    cache.store(tmp_path / "entry", Sample([part.T for part in parts], note))
    back = cache.load(tmp_path / "entry", Sample)
    assert back.note == note
    for stored, part in zip(back.parts, parts, strict=True):
        np.testing.assert_array_equal(stored, part.T, strict=True)


def test_any_flipped_bit_is_noticed(tmp_path):
    path = tmp_path / "entry"
    cache.store(path, Sample([np.arange(3.0)], Message("common.text", text="a")))
    content = path.read_bytes()
    for at in range(len(content)):
        path.write_bytes(content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :])
        assert not cache.is_reusable(path)
    with pytest.raises(MicrozoneError, match="damaged"):
        cache.load(path, Sample)


@pytest.mark.parametrize("processes", [1, 3])
def test_only_wrong_input_is_a_failure_that_is_kept(tmp_path, processes):
    def fail(error):
        raise error

    makers = {
        "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
        "wrong": lambda: fail(InputError("no")),
        "memory": lambda: fail(MemoryError()),
        "sound": lambda: 7,
    }
    work = [Work(str(tmp_path / name), make) for name, make in makers.items()]
    assert fill(work, processes) == 4
    assert cache.load(tmp_path / "sound", int) == 7
    assert cache.load(tmp_path / "killed", int).message.values["fate"].code == "engine.killed"
    assert [name for name in makers if cache.is_reusable(tmp_path / name)] == ["wrong", "sound"]
    assert fill(work, processes) == 2

"""Single cells as people type them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.errors import InputError
from microzone.tables import cells


@pytest.mark.parametrize("cell", ["05.40", "14,05", "0.236111", "0905"])
def test_a_time_of_day_is_not_taken_for_seconds(cell):
    with pytest.raises(InputError, match="time of day or seconds"):
        cells.moment(cell)
    assert cells.moment(f"{cell} s") == ("offset", float(cell.replace(",", ".")))


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 5999),
    st.sampled_from(["{}°{}′{}″S", "S{} {} {}", "-{}:{}:{}", "{}d{}m{}sS"]),
)
def test_degrees_minutes_seconds(whole, minutes, centiseconds, form):
    value = cells.degrees(form.format(whole, minutes, centiseconds / 100), "NS")
    assert value == pytest.approx(-(whole + minutes / 60 + centiseconds / 360_000))


@given(st.text("0123456789.,+-eE °'\":NSWdms/T²٣", max_size=14))
def test_any_cell_is_a_value_or_our_error(cell):
    for parse in (cells.number, lambda c: cells.degrees(c, "NS"), lambda c: cells.moment(c)[1]):
        try:
            value = parse(cell)
        except InputError:
            continue
        assert np.isfinite(value)

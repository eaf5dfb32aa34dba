"""Published relations, worked by hand."""

import pytest

from microzone.quality import derived


@pytest.mark.parametrize(
    ("limit_s", "below", "above"), [(0.2, "I", "II"), (0.4, "II", "III"), (0.6, "III", "IV")]
)
def test_zhao_s_classes_change_at_the_published_periods(limit_s, below, above):
    assert (derived.period_class(limit_s - 0.001), derived.period_class(limit_s)) == (below, above)


def test_nakamura_s_index_and_hassani_s_relation():
    assert derived.vulnerability_index(2.5, 5) == pytest.approx(10)
    assert derived.earthquake_peak_hz(1) == pytest.approx(0.7943, rel=1e-4)
    assert derived.earthquake_peak_hz(10) == pytest.approx(7.244, rel=1e-4)

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hexgis.common.units import format_length, parse_duration_s, parse_frequency_mhz, parse_length_m
from hexgis.errors import InputError

INCH_M = Fraction(254, 10_000)
UNITS_M = {"m": 1, "km": 1000, "ft": 12 * INCH_M, "mi": 63_360 * INCH_M}


@given(
    st.integers(1, 10**9),
    st.sampled_from(list(UNITS_M)),
    st.sampled_from(".,"),
    st.sampled_from(["", " ", "\xa0"]),
    st.sampled_from([str.lower, str.upper]),
)
def test_a_length_is_its_number_times_its_unit(hundredths, unit, point, gap, case):
    text = f" {hundredths // 100}{point}{hundredths % 100:02}{gap}{case(unit)}"
    exact = Fraction(hundredths, 100) * UNITS_M[unit]
    assert parse_length_m(text, "--range") == pytest.approx(float(exact), rel=1e-14)


@given(st.integers(1, 10**6))
def test_whole_metres_in_kilometres_stay_whole(metres):
    assert parse_length_m(f"{metres / 1000}km", "--range") == metres


@given(st.floats(0.01, 99_999))
def test_a_printed_length_reads_back(length_m):
    assert parse_length_m(format_length(length_m), "--range") == pytest.approx(length_m, rel=0.006, abs=0.005)


@given(st.floats())
def test_a_bare_number_is_refused_with_an_example(number):
    with pytest.raises(InputError, match=r"--range .* no unit.*9\.1km"):
        parse_length_m(str(number), "--range")


@given(st.floats(max_value=0) | st.sampled_from([math.inf, math.nan, 1e308]))
def test_a_length_is_positive_and_finite(number):
    with pytest.raises(InputError, match="positive and finite"):
        parse_length_m(f"{number}km", "--range")


@given(st.text("0123456789.,+-e kmiftna") | st.text())
def test_any_text_gives_a_length_or_a_message(text):
    try:
        assert 0 < parse_length_m(text, "--range") < math.inf
    except InputError as error:
        assert str(error).startswith("--range")


def test_a_comma_that_could_group_thousands_is_refused():
    with pytest.raises(InputError, match=r"9100m or 9\.100m"):
        parse_length_m("9,100m", "--range")


def test_zero_needs_no_unit_where_it_is_allowed():
    assert [parse_length_m(text, "--drift", zero_allowed=True) for text in ("0", "0km")] == [0, 0]


def test_other_quantities():
    assert parse_duration_s("1.5min", "--time") == 90
    assert parse_frequency_mhz("2.4 GHz", "--frequency") == 2400

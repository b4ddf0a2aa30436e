import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hexgis.tables.positions.angles import parse_angle, split_pair

SPELLINGS = [
    "{d}°{m:02}'{s}\"{side}",
    "{d}° {m}′ {s}″ {side}",
    "{d}º{m}’{s}’’{side}",
    "{side} {d}°{m}'{s}''",
    "{side}{d} {m} {s}",
    "{d}:{m:02}:{s}{side}",
    "{d}-{m:02}-{s}{side}",
    "{d}d{m}m{s}s{side}",
    "{d} deg {m}' {s}\" {side}",
    "{sign}{d}°{m}'{s}\"",
    "{sign}{d} {m} {s}",
    "{sign}{d}:{m}:{s}",
]
degrees, sixtieths, sides = st.integers(0, 89), st.integers(0, 59), st.sampled_from("NSEW")


def signed(side, size):
    return float(-size if side in "SW" else size)


@pytest.mark.parametrize("spelling", SPELLINGS)
@given(degrees, sixtieths, st.integers(0, 5999), sides, st.sampled_from(".,"))
def test_every_spelling_gives_the_exact_angle(spelling, d, m, hundredths, side, point):
    seconds = f"{hundredths // 100}{point}{hundredths % 100:02}"
    text = spelling.format(d=d, m=m, s=seconds, side=side, sign="-" * (side in "SW"))
    exact = d + Fraction(m, 60) + Fraction(hundredths, 360_000)
    assert parse_angle(text).degrees == pytest.approx(signed(side, exact), abs=1e-12)


@given(degrees, sixtieths, sixtieths, sides)
def test_packed_angles(d, m, s, side):
    whole = f"{d:02}" if side in "NS" else f"{d + 90:03}"
    size = int(whole) + Fraction(m, 60)
    for text, rest in ((f"{s:02}", Fraction(s, 3600)), (f".{s:02}", Fraction(s, 6000)), ("", 0)):
        assert parse_angle(f"{whole}{m:02}{text}{side}").degrees == pytest.approx(signed(side, size + rest))


@given(st.floats(-180, 180))
def test_decimal_degrees_survive_a_degree_sign(value):
    assert parse_angle(f"{value:.9f}°".replace("-", "−")).degrees == float(f"{value:.9f}")


@given(degrees, st.integers(61, 99), sixtieths)
def test_minutes_and_seconds_past_sixty_are_refused(d, too_many, fine):
    assert parse_angle(f"{d}°{too_many}'{fine}\"N") is None
    assert parse_angle(f"{d}°{fine}'{too_many}\"N") is None


@given(st.text("0123456789 .,°'\":-+NSEWOdms") | st.text())
def test_any_text_gives_a_finite_angle_or_none(text):
    angle = parse_angle(text)
    assert angle is None or math.isfinite(angle.degrees)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("42°30.6'S", -42.51),
        ("42d30m36s", 42.51),
        ("42°30'36s", -42.51),
        ("42°30'36\".0 south", -42.51),
        ("42°30'36\" ю.ш.", -42.51),
        ("西经42度30分36秒", -42.51),
        ("-42.51 W", -42.51),
        ("'-42.51", -42.51),
        ("42°29'60\"N", 42.5),
    ],
)
def test_rarer_spellings(text, expected):
    assert parse_angle(text).degrees == pytest.approx(expected)


@pytest.mark.parametrize(
    "text", ["12.3.4", "42.5°30'", "N42S", "+7W", "12-14", '42°51"', "42D30M36S", "659 558", "(7.1)", ""]
)
def test_doubtful_text_is_no_angle(text):
    assert parse_angle(text) is None


@pytest.mark.parametrize("gap", [",", ", ", ";", " ", " / "])
@pytest.mark.parametrize("halves", [("42.41", "-7.06"), ("42°24'51\"N", "7°3'38\"W"), ("N42 24.8", "W7 3.6")])
def test_a_pair_splits_at_its_gap(halves, gap):
    assert split_pair(gap.join(halves)) == halves


def test_one_number_is_no_pair():
    assert [
        split_pair(text) for text in ("42,41", "42.41 N", "1.5,2.5,3.5,4.5", "42, 24, 51", "42,41,-7")
    ] == [None] * 5

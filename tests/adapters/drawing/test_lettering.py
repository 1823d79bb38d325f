from hypothesis import given
from hypothesis import strategies as st

from adapters.drawing.lettering import text_width, wrap


@given(st.text(max_size=200), st.integers(40, 200))
def test_wrapping_keeps_every_visible_character_within_the_width(text, width):
    lines = wrap(text, width, 12, 1000)

    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(text_width(line, 12) <= width for line in lines)


def test_a_long_identifier_breaks_between_its_words():
    assert wrap("StuckWrongBattery_left", 80, 12, 3) == ("StuckWrong", "Battery_left")


def test_text_that_is_cut_ends_in_an_ellipsis():
    assert wrap("one\ntwo\nthree", 80, 12, 2) == ("one", "two…")

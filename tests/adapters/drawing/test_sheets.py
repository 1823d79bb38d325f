from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from adapters.drawing.sheets import MOST_LINES, excerpt, split


@st.composite
def hierarchies(draw):
    """Each node hangs from one or two earlier ones."""
    children = {"0": []}
    for number in range(1, draw(st.integers(1, 60))):
        for parent in draw(st.sets(st.integers(0, number - 1), min_size=1, max_size=2)):
            children[str(parent)].append(str(number))
        children[str(number)] = []
    return {name: tuple(names) for name, names in children.items()}


def relations(children):
    return Counter((parent, child) for parent, names in children.items() for child in names)


@given(hierarchies(), st.sampled_from([2, 4, 8]))
def test_the_sheets_show_every_relation_once_and_none_is_too_wide(children, most_abreast):
    sheets = split(excerpt(children, ["0"], (), only_marked=False), lambda _: 1 / most_abreast)

    assert sum((relations(sheet.children) for sheet in sheets), Counter()) == relations(children)
    for sheet in sheets:
        unopened, rank = dict(sheet.children), sheet.roots
        while rank := [child for name in rank for child in unopened.pop(name, ())]:
            assert len(rank) <= most_abreast


@given(hierarchies())
def test_a_node_that_continues_elsewhere_names_a_sheet_that_opens_it(children):
    sheets = split(excerpt(children, ["0"], (), only_marked=False), lambda _: 0.3)

    for sheet in sheets:
        for name in sheet.names:
            if children[name] and name not in sheet.children:
                assert name in sheets[sheet.continued_on[name] - 1].children
                assert sheet.notes[name] == f"sheet {sheet.continued_on[name]}"
    assert all(sheet.roots[0] in sheets[sheet.origin - 1].names for sheet in sheets[1:])


def test_only_the_marked_paths_are_kept_and_the_rest_is_counted():
    children = {"top": ("a", "b", "c"), "a": (), "b": ("d", "e"), "c": (), "d": (), "e": ()}

    sheet = excerpt(children, ["top"], {"top", "b", "e"}, only_marked=True)

    assert sheet.children == {"top": ("b",), "b": ("e",)}
    assert sheet.notes == {"top": "2 not shown", "b": "1 not shown"}


def test_a_hierarchy_past_the_limit_keeps_its_marked_path_and_says_what_is_left_out():
    leaves = [f"leaf{number}" for number in range(MOST_LINES + 100)]
    children = {"top": (*leaves, "last"), "last": ("deep",), "deep": (), **dict.fromkeys(leaves, ())}

    sheet = excerpt(children, ["top"], {"top", "last", "deep"}, only_marked=False)

    assert "deep" in sheet.names
    assert relations(sheet.children).total() == MOST_LINES
    assert sheet.notes == {"top": "102 not shown"}

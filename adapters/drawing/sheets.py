"""Chooses what one drawing shows of a large hierarchy, and cuts it into sheets that can be read on paper."""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, count

Children = Mapping[str, tuple[str, ...]]

MOST_LINES = 1500
_MOST_RANKS = 6
# Leaves of different ranks seldom share a column, so all of them together may fill little more than one rank.
_ROOM_FOR_LEAVES = 1.4


@dataclass(frozen=True)
class Sheet:
    roots: tuple[str, ...]
    children: Children
    """Those that are shown, of the nodes that show any."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """For each node that has more beneath it: where that is, or how much."""
    continued_on: Mapping[str, int] = field(default_factory=dict)
    """The number of the sheet that shows more of a node."""
    origin: int | None = None
    """The number of the first sheet that shows this one's root, if that is another."""

    @property
    def names(self) -> tuple[str, ...]:
        below = (name for names in self.children.values() for name in names)
        return tuple(dict.fromkeys((*self.roots, *below)))


def excerpt(children: Children, roots: Sequence[str], marked: Collection[str], *, only_marked: bool) -> Sheet:
    """The hierarchy from the top, up to MOST_LINES relations. Those that lead to marked nodes come first."""
    roots = [root for root in roots if root in marked or not only_marked][:MOST_LINES]
    order = count()
    pending: list[tuple[bool, int, str, str]] = []
    kept: dict[str, set[str]] = {}

    def reach(name: str) -> None:
        kept[name] = set()
        for child in children[name]:
            if child in marked or not only_marked:
                heapq.heappush(pending, (child not in marked, next(order), name, child))

    for root in roots:
        reach(root)
    for _ in range(MOST_LINES):
        if not pending:
            break
        _, _, parent, child = heapq.heappop(pending)
        kept[parent].add(child)
        if child not in kept:
            reach(child)

    # In the hierarchy's own order, so that a change of marks does not move what is drawn.
    shown = {name: tuple(c for c in children[name] if c in kept[name]) for name in children if name in kept}
    hidden = {name: len(children[name]) - len(shown[name]) for name in shown}
    return Sheet(
        tuple(roots),
        {name: names for name, names in shown.items() if names},
        {name: f"{number} not shown" for name, number in hidden.items() if number},
    )


def split(whole: Sheet, share: Callable[[str], float]) -> list[Sheet]:
    """Sheets that between them show each relation once. `share` is the part of a rank that a node fills."""
    claimed = set(whole.roots)
    pending = deque((root, whole.children.get(root, ())) for root in whole.roots)
    parts: list[Sheet] = []
    while pending:
        root, names = pending.popleft()
        fitting = max(1, sum(filled <= 1 for filled in accumulate(map(share, names))))
        parts.append(Sheet((root,), _fill(whole.children, root, names[:fitting], claimed, share)))
        if names[fitting:]:
            pending.appendleft((root, names[fitting:]))
        for name in parts[-1].names:
            if name in whole.children and name not in claimed:
                claimed.add(name)
                pending.append((name, whole.children[name]))
    return list(_cross_referenced(parts, whole.notes))


def _fill(
    children: Children, root: str, first: tuple[str, ...], claimed: set[str], share: Callable[[str], float]
) -> Children:
    """Opens, breadth first, each node that has room on this sheet where it first appears, and claims it."""
    shown = {root: first} if first else {}
    filled = [0.0] * _MOST_RANKS
    leaves = sum(map(share, first))
    seen = set(first)
    pending = deque((name, 1) for name in first)
    while pending:
        name, rank = pending.popleft()
        below = children.get(name, ())
        needed = sum(map(share, below))
        has_room = rank + 1 < _MOST_RANKS and filled[rank + 1] + needed <= 1
        if below and name not in claimed and has_room and leaves + needed - share(name) <= _ROOM_FOR_LEAVES:
            leaves += needed - share(name)
            claimed.add(name)
            shown[name] = below
            filled[rank + 1] += needed
            pending.extend((child, rank + 1) for child in below if child not in seen)
            seen.update(below)
    return shown


def _cross_referenced(parts: Sequence[Sheet], notes: Mapping[str, str]) -> Iterator[Sheet]:
    opened_on: dict[str, list[int]] = defaultdict(list)
    first_shown_on: dict[str, int] = {}
    for number, part in enumerate(parts, start=1):
        for name in part.children:
            opened_on[name].append(number)
        for name in part.names:
            first_shown_on.setdefault(name, number)

    for number, part in enumerate(parts, start=1):
        own_notes = {name: notes[name] for name in part.names if name in notes}
        continued_on = {}
        for name in part.names:
            if number not in opened_on[name] and opened_on[name]:
                continued_on[name], own_notes[name] = opened_on[name][0], f"sheet {opened_on[name][0]}"
            elif number + 1 in opened_on[name]:
                continued_on[name], own_notes[name] = number + 1, f"also sheet {number + 1}"
        origin = first_shown_on[part.roots[0]]
        yield Sheet(part.roots, part.children, own_notes, continued_on, origin if origin < number else None)

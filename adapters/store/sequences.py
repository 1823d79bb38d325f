"""Notices where an asset's `seq` numbers skip."""

from collections import defaultdict
from collections.abc import Sequence

from adapters.store.database import listed
from adapters.store.ledger import Ledger
from contracts.events.event import Event
from contracts.records import SequenceGap
from contracts.totals.credits import microseconds


def note_sequences(ledger: Ledger, events: Sequence[Event]) -> list[SequenceGap]:
    """The gaps that these events, which are in the log, leave behind them."""
    of_asset, seen = ledger.catalog.of_asset, defaultdict(list)
    for event in events:
        if event.seq is not None:
            seen[of_asset[event.series.asset][0]].append((event.seq, microseconds(event.time)))
    if not seen:
        return []
    stored = ledger.database.integers("asset, seq, time", f"sequences WHERE asset IN {listed(list(seen))}")
    latest = {asset: (seq, time) for asset, seq, time in stored}
    gaps = []
    for asset, numbers in seen.items():
        numbers.sort()
        highest, its_time = latest.get(asset, numbers[0])
        newest = max(numbers, key=lambda number: number[::-1])
        for seq, time in numbers:
            if seq > highest + 1:
                gaps.append(SequenceGap(ledger.catalog.series[asset].asset, highest + 1, seq - 1))
            if seq > highest:
                highest, its_time = seq, time
        # A lower number at a later time is a counter that began again.
        latest[asset] = newest if newest[1] > its_time else (highest, its_time)
    ledger.database.execute_given(
        "asset int, seq int, time int",
        [(asset, *number) for asset, number in latest.items()],
        "INSERT INTO sequences SELECT * FROM given WHERE true "
        "ON CONFLICT (asset) DO UPDATE SET seq = excluded.seq, time = excluded.time",
    )
    return gaps

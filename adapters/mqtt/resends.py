"""Recognises what a broker sends again on one connection because we were slow to acknowledge it.

NATS does so. Storing each copy would slow us further, without end. Nor is a copy acknowledged: once the
original is, its packet id may go to a new message, which we would then acknowledge before it is stored.
"""

from collections.abc import Iterable


class Resends:
    def __init__(self) -> None:
        self._digests: dict[int, int] = {}
        self._unacknowledged: set[int] = set()
        self._crossed: set[int] = set()
        self._crossed_earlier: set[int] = set()

    def is_copy(self, packet_id: int, digest: int, sent_before: bool) -> bool:
        if sent_before and self._digests.get(packet_id) == digest:
            if packet_id not in self._unacknowledged:
                self._crossed.add(packet_id)
            return True
        self._digests[packet_id] = digest
        self._unacknowledged.add(packet_id)
        if self._crossed or self._crossed_earlier:
            self._crossed.discard(packet_id)
            self._crossed_earlier.discard(packet_id)
        return False

    def note_acknowledged(self, packet_ids: Iterable[int]) -> None:
        self._unacknowledged.difference_update(packet_ids)

    def take_unanswered(self) -> list[int]:
        """Ids of copies that crossed our acknowledgement before the last call, and have not been used since.

        The broker may be waiting for these, each in a place of its window.
        """
        unanswered, self._crossed_earlier, self._crossed = self._crossed_earlier, self._crossed, set()
        return sorted(unanswered)

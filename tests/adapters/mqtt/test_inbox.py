from types import SimpleNamespace

from adapters.mqtt import inbox as inbox_module
from adapters.mqtt.inbox import WINDOW, Inbox, Message


async def test_a_burst_is_no_backlog_but_full_windows_for_seconds_are(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(inbox_module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    inbox, sender, seen = Inbox(), SimpleNamespace(acknowledge=lambda _: None), []
    for size in (WINDOW, WINDOW, 10, WINDOW, WINDOW, WINDOW, WINDOW, 10, 10):
        for _ in range(size):
            inbox.put(Message("topic", b"", 1, sender))
        seen.append(inbox.behind)
        inbox.acknowledge(await inbox.take())
        assert not inbox.behind
        clock.now += 1
    assert seen == [False, False, True, False, False, True, True, True, False]

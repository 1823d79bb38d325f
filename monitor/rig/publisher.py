"""Sends events to a broker at QoS 1, in order, and again if the connection drops first."""

import asyncio
import json
import logging
import re
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AsyncExitStack
from itertools import islice, takewhile

import aiomqtt

from adapters.mqtt.access import BrokerAccess
from analysis.errors import InputError

DEFAULT_TOPIC = "safemon/{asset}/events"

Due = tuple[float, Mapping[str, object]]
"""An event, after the seconds from the start at which it is to be sent."""
OnSent = Callable[[float, Mapping[str, object]], None]

_WINDOW = 200
_TIMEOUT_SECONDS = 20
_PATIENCE_SECONDS = 60
# The event names its asset, so the topic need only be one that every broker takes.
_UNFIT_FOR_A_TOPIC_LEVEL = re.compile(r"[/+#*>\s\x00-\x1f\x7f-\x9f]")

logger = logging.getLogger(__name__)


def check_topic(template: str) -> None:
    if not template or len(template) > 1000 or re.search(r"[+#{}\x00]", template.replace("{asset}", "")):
        raise InputError(f"--topic: expected a topic with no wildcard, such as {DEFAULT_TOPIC}")


async def publish(
    events: Iterable[Due],
    broker: BrokerAccess,
    *,
    topic: str = DEFAULT_TOPIC,
    on_sent: OnSent = lambda due, event: None,
) -> None:
    """Returns when the broker has confirmed every event. `on_sent` is called once for each."""
    await _Publisher(iter(events), broker, topic, on_sent).run()


class _Publisher:
    def __init__(
        self,
        events: Iterator[Due],
        broker: BrokerAccess,
        topic: str,
        on_sent: OnSent,
    ) -> None:
        self._events = events
        self._broker = broker
        self._topic = topic
        self._on_sent = on_sent
        self._unconfirmed: deque[Due] = deque()
        self._started: float | None = None
        self._confirmed_at = 0.0

    async def run(self) -> None:
        while True:
            try:
                async with AsyncExitStack() as stack:
                    await self._send_while_connected(await self._connect(stack))
                    return
            except aiomqtt.MqttError as error:
                if self._started is None:
                    cause = f"cannot connect: {error}. Is `safemon serve`, or another broker, running there?"
                    raise InputError(cause, place=self._broker.url) from None
                if time.monotonic() - max(self._confirmed_at, self._next_due()) > _PATIENCE_SECONDS:
                    cause = f"the broker is gone ({error}); run the rig again, as repeats count once"
                    raise InputError(cause, place=self._broker.url) from None
                logger.warning("%s: %s; trying again", self._broker.url, error)
                await asyncio.sleep(2)

    async def _connect(self, stack: AsyncExitStack) -> aiomqtt.Client:
        """Finishes even if cancelled: aiomqtt logs a traceback when it is stopped halfway."""
        connecting = asyncio.create_task(stack.enter_async_context(self._client()))
        try:
            return await asyncio.shield(connecting)
        finally:
            await asyncio.gather(connecting, return_exceptions=True)

    def _client(self) -> aiomqtt.Client:
        broker = self._broker
        client = aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            transport=broker.transport,
            websocket_path=broker.path,
            timeout=_TIMEOUT_SECONDS,
            max_inflight_messages=_WINDOW,
        )
        client.pending_calls_threshold = _WINDOW
        return client

    def _next_due(self) -> float:
        return (self._started or 0) + (self._unconfirmed[0][0] if self._unconfirmed else 0)

    def _due_by(self, seconds: float) -> list[Due]:
        """An export need not be in time order; an event that is overdue waits for those before it."""
        return list(takewhile(lambda due: due[0] <= seconds, self._unconfirmed))

    async def _send_while_connected(self, client: aiomqtt.Client) -> None:
        sending = asyncio.create_task(self._send_all(client))
        # No message ever comes, but waiting for one is how aiomqtt reports a lost connection at once.
        watching = asyncio.create_task(anext(client.messages))
        try:
            await asyncio.wait([sending, watching], return_when=asyncio.FIRST_COMPLETED)
            (sending if sending.done() else watching).result()
        finally:
            sending.cancel()
            watching.cancel()
            await asyncio.gather(sending, watching, return_exceptions=True)

    async def _send_all(self, client: aiomqtt.Client) -> None:
        if self._started is None:
            self._started = self._confirmed_at = time.monotonic()
        while True:
            self._unconfirmed.extend(islice(self._events, _WINDOW - len(self._unconfirmed)))
            if not self._unconfirmed:
                return
            await asyncio.sleep(self._next_due() - time.monotonic())
            due = self._due_by(time.monotonic() - self._started)
            await asyncio.gather(*(self._send(client, event) for _, event in due))
            self._confirmed_at = time.monotonic()
            for _ in due:
                self._on_sent(*self._unconfirmed.popleft())

    async def _send(self, client: aiomqtt.Client, event: Mapping[str, object]) -> None:
        level = _UNFIT_FOR_A_TOPIC_LEVEL.sub("_", str(event.get("asset") or "rig"))
        await client.publish(self._topic.replace("{asset}", level), json.dumps(event), qos=1)

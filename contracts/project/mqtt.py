"""The `mqtt` section: which topics to read, and how."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from contracts.project.fields import UPPER_CASE, Listed, Name, Section

_LONGEST_FILTER_BYTES = 65_535


def _well_formed_filter(topic: str) -> str:
    levels = topic.split("/")
    if "#" in levels[:-1] or any(len(level) > 1 and ("#" in level or "+" in level) for level in levels):
        raise ValueError(
            f"{topic!r} is not an MQTT filter: + and # each fill a whole level, and # comes last"
        )
    if "\0" in topic or len(topic.encode()) > _LONGEST_FILTER_BYTES:
        raise ValueError(f"an MQTT filter has no null character and at most {_LONGEST_FILTER_BYTES:,} bytes")
    return topic


def _not_empty(topics: tuple[str, ...]) -> tuple[str, ...]:
    if not topics:
        raise ValueError("needs at least one topic filter")
    return topics


TopicFilter = Annotated[Name, AfterValidator(_well_formed_filter)]
SomeTopics = Annotated[Listed[TopicFilter], AfterValidator(_not_empty)]
# The operating modes of VDA 5050 versions 2 and 3 together.
OperatingMode = Annotated[
    Literal[
        "AUTOMATIC", "SEMIAUTOMATIC", "MANUAL", "SERVICE", "TEACHIN", "TEACH_IN", "STARTUP", "INTERVENED"
    ],
    UPPER_CASE,
]


class Vda5050(Section):
    """Vehicles that speak VDA 5050."""

    topics: SomeTopics
    """Filters for their `state` and `connection` messages."""
    modes: Listed[OperatingMode] = ("AUTOMATIC", "SEMIAUTOMATIC")
    """The operating modes that earn hours."""
    unit_key: Name | None = None
    """The `errorReferences` key that names the failed unit."""


class TopicMapping(Section):
    """Topics that carry a vendor's own JSON."""

    topics: SomeTopics
    map: Name
    """The mapping file that turns those messages into events."""


class Mqtt(Section):
    """What the daemon subscribes to."""

    topics: Listed[TopicFilter] = ("safemon/+/events",)
    """Filters for topics that carry safemon's own events."""
    vda5050: Vda5050 | None = None
    mappings: tuple[TopicMapping, ...] = ()

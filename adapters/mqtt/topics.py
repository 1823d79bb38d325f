"""The topics on which the daemon publishes, which it never reads and no device may use."""

from dataclasses import dataclass

from analysis.errors import InputError

DEFAULT_STATUS_PREFIX = "safemon/status"


@dataclass(frozen=True)
class StatusTopics:
    prefix: str = DEFAULT_STATUS_PREFIX

    def __post_init__(self) -> None:
        if not all(is_topic_level(level) for level in self.prefix.split("/")):
            raise InputError("expected a topic with no wildcard, space or empty level", place="--status-topic")

    def contract(self, contract_id: str) -> str:
        return f"{self.prefix}/contracts/{contract_id}"

    def daemon(self, member: str | None = None) -> str:
        """Each `member` of a shared subscription has a topic of its own."""
        return f"{self.prefix}/daemons/{member}" if member else f"{self.prefix}/daemon"

    @property
    def filters(self) -> tuple[str, ...]:
        """Not all that is under the prefix: an asset may be called "status"."""
        return (self.contract("#"), self.daemon(), self.daemon("#"))


def is_topic_level(text: str) -> bool:
    return bool(text) and text.isprintable() and not text.startswith("$") and not set(text) & set("/+# ")

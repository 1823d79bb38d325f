"""How large a decision diagram may grow."""

from analysis.errors import InputError

DEFAULT_NODE_LIMIT = 20_000_000
# The diagram library numbers its nodes in 32 bits.
MAX_NODE_LIMIT = 2_000_000_000


class TooLargeError(InputError):
    """A result that is out of reach. Others on the same tree may still be had."""


def past_node_limit(subject: str, node_limit: int) -> TooLargeError:
    return TooLargeError(
        f"{subject} would pass the node limit of {node_limit:,} decision-diagram nodes. Simplify the tree, "
        "or raise the limit with --node-limit or SAFEMON_NODE_LIMIT (a million nodes take about 50 MB)"
    )

"""The diagram library recurses once for each variable, which would overflow an ordinary thread's stack."""

import threading
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")

_BYTES_PER_VARIABLE = 4096
_MEGABYTE = 1 << 20
_stack_size_lock = threading.Lock()


def with_deep_stack(variables: int, work: Callable[[], Result]) -> Result:
    """Runs `work` in a thread of its own. That also leaves the caller free to take a Ctrl-C at once."""
    results: list[Result] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="fault-tree", daemon=True)
    with _stack_size_lock:
        usual = threading.stack_size((8 + variables * _BYTES_PER_VARIABLE // _MEGABYTE) * _MEGABYTE)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]

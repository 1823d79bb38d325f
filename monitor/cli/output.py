"""Results go to standard output; errors, warnings and progress to standard error."""

import logging
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from adapters.formats.json_text import to_json
from analysis.progress import Progress
from monitor.printable import printable

EXIT_NOT_MET = 1
EXIT_BAD_INPUT = 2

_PIPED_WIDTH = 200
_READABLE_WIDTH = 110
_PROGRESS_LINE_SECONDS = 10


def print_json(document: object) -> None:
    print(to_json(document, indent=2))


def print_line(text: str = "") -> None:
    print(printable(text))


def print_paragraph(text: str, *, indent: int = 0) -> None:
    """One line where the output is piped, so that it can be searched; wrapped in a terminal."""
    line = " " * indent + printable(text)
    if sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, _READABLE_WIDTH)
        line = textwrap.fill(line, width, subsequent_indent=" " * (indent + 2), break_on_hyphens=False)
    print(line)


def print_error(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)


def print_warning(message: str) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_warning(record.getMessage())


def show_logged_warnings() -> None:
    """Readers warn through `logging`; where a command sets up no log of its own, they print as warnings."""
    logging.lastResort = _WarningPrinter(logging.WARNING)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, title: str = "") -> None:
    """A table whose cells are plain text, never markup. A header that starts with ">" aligns right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for header in headers:
        numeric = header.startswith(">")
        heading = Text(printable(header.removeprefix(">")))
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH)
    if title:
        console.print(Text(printable(title), style="bold"))
    console.print(table)
    console.print()


def _line_by_line(description: str) -> Progress:
    last = time.monotonic()

    def report(done: float, total: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= _PROGRESS_LINE_SECONDS:
            last = time.monotonic()
            share = f"{100 * done / total:.0f} %" if total else "still working"
            print(f"{printable(description)}: {share}", file=sys.stderr)

    return report


@contextmanager
def progress(description: str) -> Iterator[Progress]:
    """Yields `report(done, total)`, which draws a bar in a terminal, or else prints a line now and then."""
    if not sys.stderr.isatty():
        yield _line_by_line(description)
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(description)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)

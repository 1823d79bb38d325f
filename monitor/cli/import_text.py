"""The summary of an import, for a person."""

from collections.abc import Mapping
from typing import Any

from analysis.figures import counted
from monitor.cli.output import print_line, print_paragraph, print_table, print_warning

Document = Mapping[str, Any]


def print_summary(summary: Document) -> None:
    for row in summary["bad_rows"]:
        print_warning(f"{row['place']}: {row['cause']}")
    print_paragraph(_read(summary))
    print_paragraph(_stored(summary))
    if summary["withdrawn"]:
        print_paragraph(f"Of those already known, {summary['withdrawn']:,} stay withdrawn by a retraction.")
    if summary["rejected"] and not summary["dry_run"]:
        print_paragraph("`safemon rejected` lists the bad rows.")
    for entry in summary["unmatched_reasons"]:
        print_paragraph(f"The project cannot count {counted(entry['events'], 'event')}: {entry['reason']}")
    verb = "would change" if summary["dry_run"] else "changed"
    if summary["changes"]:
        print_line()
        print_table(
            ("contract", "status", ">dangerous failures", ">hours", "flags"),
            map(_change_row, summary["changes"]),
            title=f"Contracts that {verb}",
        )
    else:
        print_line(f"No contract {verb}.")
    print_line(f"The project's status {'would be' if summary['dry_run'] else 'is'} {summary['status']}.")


def _read(summary: Document) -> str:
    types = ", ".join(f"{count:,} {name}" for name, count in summary["events"].items())
    events = counted(sum(summary["events"].values()), "event")
    text = f"Read {counted(summary['rows'], 'row')}, which gave {events}"
    text += f" ({types})." if types else "."
    if summary["rows_left_out"]:
        text += f" The mapping left out {counted(summary['rows_left_out'], 'row')}."
    if summary["unused_columns"]:
        text += f" Kept, but of no meaning to safemon: {', '.join(summary['unused_columns'])}."
    return text


def _stored(summary: Document) -> str:
    counts = (
        f"{summary['stored']:,} new, {summary['duplicate']:,} already known, {summary['rejected']:,} rejected"
    )
    if summary["dry_run"]:
        return f"Dry run, so nothing is stored: {counts}."
    return f"Imported as batch {summary['batch']}: {counts}." if summary["batch"] else f"Imported: {counts}."


def _change_row(change: Document) -> tuple[str, ...]:
    before, after = (_cells(change[key]) for key in ("before", "after"))
    changed = (new if old == new else f"{old} -> {new}" for old, new in zip(before, after, strict=True))
    return change["id"], *changed, ", ".join(change["after"]["flags"])


def _cells(state: Document) -> tuple[str, str, str]:
    hours = state["exposure_hours"]
    shown_hours = "" if hours is None else f"{hours:,.1f}".removesuffix(".0")
    return state["status"], f"{state['dangerous_failures']:,}", shown_hours

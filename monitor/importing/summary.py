"""What an import did, as the document that `--json` prints."""

from collections.abc import Iterator
from typing import Any

from contracts.verdict.results import BasicEventVerdict, ContractVerdict, Verdict
from monitor.importing.findings import Findings
from monitor.importing.storing import Stored


def summary_document(
    findings: Findings, stored: Stored, batch: str | None, *, dry_run: bool
) -> dict[str, Any]:
    unmatched = list(_newly_unmatched(stored.before, stored.after))
    return {
        "dry_run": dry_run,
        "batch": batch,
        "rows": findings.rows,
        "rows_left_out": findings.rows_left_out,
        "unused_columns": list(findings.unused_columns),
        "events": dict(findings.events),
        **stored.counts,
        "unmatched": sum(entry["events"] for entry in unmatched),
        "unmatched_reasons": unmatched,
        "bad_rows": [{"place": place, "cause": cause} for place, cause in findings.bad_rows],
        "warnings": findings.warnings,
        "status": stored.after.status,
        "changes": list(_changes(stored.before, stored.after)),
    }


def _changes(before: Verdict, after: Verdict) -> Iterator[dict[str, Any]]:
    for old, new in zip(before.contracts, after.contracts, strict=True):
        if _state(old) != _state(new):
            yield {"id": new.id, "before": _state(old), "after": _state(new)}


def _state(contract: ContractVerdict) -> dict[str, Any]:
    return {
        "status": contract.status,
        "flags": list(contract.flags),
        "dangerous_failures": contract.dangerous_failures,
        "exposure_hours": contract.exposure_hours if isinstance(contract, BasicEventVerdict) else None,
    }


def _newly_unmatched(before: Verdict, after: Verdict) -> Iterator[dict[str, Any]]:
    gains: dict[str, int] = {}
    for sign, verdict in ((1, after), (-1, before)):
        for entry in verdict.unmatched:
            gains[entry.reason] = gains.get(entry.reason, 0) + sign * entry.events
    return ({"reason": reason, "events": events} for reason, events in gains.items() if events > 0)

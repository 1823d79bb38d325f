"""The export: every record of a store as one line of JSON, and the way back."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from analysis.errors import InputError
from contracts.events import limits, values
from contracts.events.parse import parse_event
from contracts.events.rejects import Reject
from contracts.events.times import format_time, parse_date_time
from contracts.records import Batch, ProjectVersion, Record, Retraction, StoredEvent, StoredReject
from contracts.reviews import Closure, Review

KIND_KEY = "safemon_record"

Fields = Mapping[str, Any]

_encode = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_LARGEST_COUNT = 2**62


def export_line(record: Record) -> str:
    return _encode(record_document(record)) + "\n"


def is_evidence(record: Record) -> bool:
    """Whether the evidence digest covers it. Reviews and project versions are made from the evidence."""
    return isinstance(record, StoredEvent | StoredReject | Retraction)


def evidence_lines(records: Iterable[Record]) -> Iterator[str]:
    return map(export_line, filter(is_evidence, records))


def is_export_line(fields: Fields) -> bool:
    return KIND_KEY in fields


def record_document(record: Record) -> dict[str, Any]:
    """Keys with no value are left out."""
    return {key: value for key, value in _document(record).items() if value is not None and value != ""}


def read_record(fields: Fields) -> Record:
    """Raises an InputError whose `at` is the key at fault."""
    return _READERS[values.choice(fields.get(KIND_KEY), KIND_KEY, tuple(_READERS))](fields)


def _document(record: Record) -> dict[str, Any]:
    match record:
        case StoredEvent(event, batch, retraction):
            return {
                KIND_KEY: "event",
                "ref": event.ref,
                **event.fields(),
                "other": event.other_fields() or None,
                "arrival": format_time(event.arrival),
                "live": event.live,
                "batch": batch,
                "retraction": retraction,
            }
        case StoredReject(reject):
            return {
                KIND_KEY: "reject",
                "ref": reject.ref,
                **reject._asdict(),
                "digest": reject.digest.hex(),
                "arrival": format_time(record.first_arrival),
                "last_arrival": format_time(record.last_arrival),
                "live": record.live,
                "deliveries": record.deliveries,
                "evicted": record.evicted,
                "batch": record.batch,
                "retraction": record.retraction,
            }
        case Retraction():
            return {
                KIND_KEY: "retraction",
                "ref": record.ref,
                "time": format_time(record.time),
                "by": record.by,
                "reason": record.reason,
                "refs": list(record.refs) or None,
                "asset": record.asset,
                "from": None if record.start is None else format_time(record.start),
                "to": None if record.end is None else format_time(record.end),
                "batch": record.batch,
            }
        case Review(closure=closure):
            return {
                KIND_KEY: "review",
                "contract": record.contract,
                "number": record.number,
                "opened": format_time(record.opened),
                "summary": record.summary,
                "closed": closure and format_time(closure.time),
                "by": closure and closure.by,
                "reason": closure and closure.reason,
                "failures": closure and closure.failures,
                "broken": closure and closure.broken,
            }
        case Batch():
            return {
                KIND_KEY: "batch",
                "batch": record.id,
                "time": format_time(record.time),
                "files": record.files,
            }
        case ProjectVersion():
            return {
                KIND_KEY: "project",
                "time": format_time(record.time),
                "digest": record.digest,
                "name": record.name,
                "files": dict(record.files),
            }


def _read_event(fields: Fields) -> StoredEvent:
    own = {key: value for key, value in fields.items() if key not in _ENVELOPE}
    event = parse_event(_object(fields, "other") | own, _time(fields, "arrival"), _truth(fields, "live"))
    _check_ref(fields, event.ref)
    return StoredEvent(event, _name(fields, "batch"), _name(fields, "retraction"))


def _read_reject(fields: Fields) -> StoredReject:
    try:
        digest = bytes.fromhex(_name(fields, "digest"))
    except ValueError:
        digest = b""
    if len(digest) != 16:
        raise InputError("must be 32 hexadecimal digits", at=("digest",))
    place, reason, payload = (_verbatim(fields, key) for key in ("place", "reason", "payload"))
    return StoredReject(
        Reject(digest, place, reason, payload, _truth(fields, "failure_report")),
        _time(fields, "arrival"),
        _time(fields, "last_arrival"),
        _truth(fields, "live"),
        _count(fields, "deliveries"),
        _count(fields, "evicted"),
        _name(fields, "batch"),
        _name(fields, "retraction"),
    )


def _read_retraction(fields: Fields) -> Retraction:
    refs = fields.get("refs", [])
    if not isinstance(refs, list):
        raise InputError("must be an array", at=("refs",))
    retraction = Retraction(
        _time(fields, "time"),
        _name(fields, "by"),
        _verbatim(fields, "reason"),
        tuple(values.required_text(ref, "refs") for ref in refs),
        _name(fields, "asset"),
        _time(fields, "from") if "from" in fields else None,
        _time(fields, "to") if "to" in fields else None,
        _name(fields, "batch"),
    )
    _check_ref(fields, retraction.ref)
    return retraction


def _read_review(fields: Fields) -> Review:
    closure = None
    if "closed" in fields:
        by, reason = _verbatim(fields, "by"), _verbatim(fields, "reason")
        closure = Closure(
            _time(fields, "closed"), by, reason, _count(fields, "failures"), _truth(fields, "broken")
        )
    contract = values.required_text(fields.get("contract"), "contract")
    return Review(
        contract, _count(fields, "number"), _time(fields, "opened"), _verbatim(fields, "summary"), closure
    )


def _read_batch(fields: Fields) -> Batch:
    batch = values.required_text(fields.get("batch"), "batch")
    return Batch(batch, _time(fields, "time"), _verbatim(fields, "files"))


def _read_project(fields: Fields) -> ProjectVersion:
    files = _object(fields, "files")
    if not all(isinstance(text, str) for text in files.values()):
        raise InputError("must hold the text of each file", at=("files",))
    digest = values.required_text(fields.get("digest"), "digest")
    return ProjectVersion(_time(fields, "time"), digest, _verbatim(fields, "name"), files)


_ENVELOPE = frozenset((KIND_KEY, "ref", "other", "arrival", "live", "batch", "retraction"))
_READERS: dict[str, Callable[[Fields], Record]] = {
    "event": _read_event,
    "reject": _read_reject,
    "retraction": _read_retraction,
    "review": _read_review,
    "batch": _read_batch,
    "project": _read_project,
}


def _check_ref(fields: Fields, ref: str) -> None:
    if fields.get("ref", ref) != ref:
        raise InputError("does not fit the record, which was changed after it was exported", at=("ref",))


def _name(fields: Fields, key: str) -> str:
    return values.text(fields.get(key), key)


def _verbatim(fields: Fields, key: str) -> str:
    text = fields.get(key, "")
    checked = values.text(text, key, limits.MAX_NOTE_LENGTH)
    return text if isinstance(text, str) else checked


def _time(fields: Fields, key: str) -> float:
    return parse_date_time(fields.get(key), key)


def _truth(fields: Fields, key: str) -> bool:
    return values.truth(fields.get(key), key)


def _count(fields: Fields, key: str) -> int:
    number = values.whole_number(fields.get(key), key, 0, _LARGEST_COUNT)
    if number is None:
        raise InputError("is missing", at=(key,))
    return number


def _object(fields: Fields, key: str) -> dict[str, Any]:
    found = fields.get(key, {})
    if not isinstance(found, dict):
        raise InputError("must be an object", at=(key,))
    return found

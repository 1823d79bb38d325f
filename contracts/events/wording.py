"""Events in a few words, for lists that people read."""

from contracts.events.event import Event


def describe_event(event: Event) -> str:
    series = event.series
    of = f" of {series.name}" if series.name else ""
    what = {
        "failure": f"{series.outcome} failure{of}" + (f", {event.count:,} times" if event.count != 1 else ""),
        "diagnostic": f"diagnostic {series.name}",
        "exposure": f"{event.hours or 0:,.10g} hours{of}",
        "meter": f"meter{of} at {event.hours or 0:,.10g} hours",
        "proof_test": f"proof test{of}: {series.outcome}",
        "injection": f"injected fault{of}: {series.outcome}",
    }[series.type]
    return what + (f" (unit {series.unit})" if series.unit else "")

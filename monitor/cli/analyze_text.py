"""A top event of `safemon analyze` as text."""

from typing import Any

from analysis.figures import counted, figure
from monitor.cli.output import print_line, print_table

_EVENT_COLUMNS = {
    "probability": "Probability",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
}


def print_top(top: dict[str, Any], hours: float) -> None:
    label = f" ({top['label']})" if top["label"] else ""
    print_line(f"{top['id']}{label}: probability {figure(top['probability'], 6)} at {figure(hours, 6)} h")
    if top.get("events"):
        print_line()
        print_table(
            ["Event", *(f">{header}" for header in _EVENT_COLUMNS.values())],
            ([event["id"], *(figure(event[key], 4) for key in _EVENT_COLUMNS)] for event in top["events"]),
            title="Importance, by risk achievement worth",
        )
    elif top.get("cut_sets"):
        print_line()
    if top.get("cut_sets") == 0:
        print_line("No minimal cut sets: this top event cannot occur.")
    elif top.get("cut_sets"):
        _print_cut_sets(top)


def _print_cut_sets(top: dict[str, Any]) -> None:
    print_table(
        [">Order", ">Minimal cut sets"],
        ([str(order), f"{count:,}"] for order, count in (top["cut_sets_by_order"] or {}).items()),
        title=counted(top["cut_sets"], "minimal cut set"),
    )
    if top["most_probable_cut_sets"]:
        print_table(
            [">Probability", "Events"],
            (
                [figure(cut_set["probability"], 4), ", ".join(cut_set["events"]) or "(no failure is needed)"]
                for cut_set in top["most_probable_cut_sets"]
            ),
            title="Most probable cut sets",
        )

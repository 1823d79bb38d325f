"""The status document as text for a terminal."""

from collections.abc import Mapping
from typing import Any

from analysis.figures import amount, calendar_time, counted, figure, percent
from monitor.cli.output import print_line, print_paragraph, print_table

Document = Mapping[str, Any]

_STATES_WORST_FIRST = ("challenged", "affected", "watch")
_CUT_SETS_SHOWN = 3


def print_status(status: Document, claims: Mapping[str, str]) -> None:
    if status["what_if"]:
        print_paragraph(f"WHAT IF {_assumptions(status['what_if'])}: this is not the verdict on record.")
    print_line(f"{status['project']}: {status['status'].upper()}, as of {status['as_of']}")
    print_line()
    confidence = f"{percent(status['contracts'][0]['confidence'], 3)} bound"
    print_table(
        ["Contract", "Status", ">Observed", f">{confidence}", ">Limit"],
        (
            [each["id"], each["status"], figure(each["observed"]), figure(each["bound"]), _limit(each)]
            for each in status["contracts"]
        ),
    )
    for contract in status["contracts"]:
        _print_contract(contract, status["contracts"])
    _print_argument(status["argument"], claims)
    events = status["events"]
    hint = " See `safemon rejected`." if events["unmatched"] or events["rejected"] else ""
    print_line(
        f"Events: {events['stored']:,} stored, {events['unmatched']:,} of them unmatched; "
        f"{events['rejected']:,} rejected.{hint}"
    )


def _assumptions(what_if: Document) -> str:
    rates = (f"{name} failed at {figure(rate)} per hour" for name, rate in what_if["rates"].items())
    intervals = (
        f"{name} had an interval of {calendar_time(span)}" for name, span in what_if["intervals"].items()
    )
    return " and ".join((*rates, *intervals))


def _limit(contract: Document) -> str:
    # JSON has no infinity, so a daemon sends null for it.
    return "infinite" if contract["limit"] is None else figure(contract["limit"])


def _print_contract(contract: Document, contracts: list[Document]) -> None:
    flags = f" ({', '.join(contract['flags'])})" if contract["flags"] else ""
    print_line(f"{contract['id']}: {contract['status']}{flags}")
    is_top = contract["kind"] == "top_event"
    # A top event carries its components' findings; they are printed once, where they arise.
    below = [
        finding
        for other in contracts
        if is_top and other is not contract and other["hazard"] == contract["hazard"]
        for finding in other["findings"]
    ]
    own = [finding for finding in contract["findings"] if finding not in below]
    for text in (
        contract["summary"],
        *(f"{finding['flag']}: {finding['seen']} {finding['action']}" for finding in own),
        *(_top_details(contract) if is_top else _component_details(contract)),
        *contract["remarks"],
    ):
        print_paragraph(text, indent=2)
    print_line()


def _top_details(top: Document) -> list[str]:
    details = []
    if top["events_involved"]:
        details.append(f"Events involved: {', '.join(top['events_involved'])}.")
    if cut_sets := top["cut_sets_involved"][:_CUT_SETS_SHOWN]:
        details.append(f"Their likeliest cut sets: {'; '.join(' and '.join(each) for each in cut_sets)}.")
    if 0 < (top["longest_interval_hours"] or 0) < float("inf"):
        longest, interval = calendar_time(top["longest_interval_hours"]), calendar_time(top["interval_hours"])
        details.append(f"At the bounds, the limit holds up to an interval of {longest} (now {interval}).")
    return details


def _component_details(part: Document) -> list[str]:
    details = []
    if 0 < (part["hours_to_verify"] or 0) < float("inf"):
        details.append(f"To verify: {amount(part['hours_to_verify'])} more hours without a failure.")
    shares = [
        share for share in part["sources"] if share["exposure_hours"] or any(share["failures"].values())
    ]
    if any(share["source"] != "field" for share in shares):
        details.extend(
            f"From {share['source']}: "
            f"{counted(share['failures']['DD'] + share['failures']['DU'], 'dangerous failure')} "
            f"in {counted(share['exposure_hours'], 'hour')}."
            for share in shares
        )
    if trials := part["injection_coverage"]:
        details.append(
            f"Injected faults: {trials['detected']:,} of {trials['trials']:,} detected; coverage between "
            f"{figure(trials['lower'], 4)} and {figure(trials['upper'], 4)}."
        )
    if part["advice"]:
        details.append(f"Advice: {part['advice']['text']}")
    return details


def _print_argument(nodes: list[Document], claims: Mapping[str, str]) -> None:
    touched = [node for state in _STATES_WORST_FIRST for node in nodes if node["state"] == state]
    if not touched:
        print_line(f"None of the argument's {counted(len(nodes), 'node')} is challenged.")
        return
    print_table(
        ["Claim", "State", "Says" if claims else "Contracts"],
        (
            [
                node["id"],
                node["state"],
                " ".join(claims[node["id"]].split()) if claims else ", ".join(node["contracts"]),
            ]
            for node in touched
        ),
    )

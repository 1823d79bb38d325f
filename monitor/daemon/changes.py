"""Logs how each verdict differs from the one before."""

import logging

from contracts.verdict.results import ContractVerdict, Verdict

logger = logging.getLogger(__name__)


def log_changes(before: Verdict | None, after: Verdict) -> None:
    earlier = {contract.id: contract for contract in before.contracts} if before else {}
    for contract in after.contracts:
        previous = earlier.get(contract.id)
        _log_status(previous, contract)
        _log_flags(previous, contract)


def _log_status(previous: ContractVerdict | None, contract: ContractVerdict) -> None:
    if previous is None or previous.status != contract.status:
        level = logging.WARNING if contract.status == "broken" else logging.INFO
        was = f" (was {previous.status})" if previous else ""
        logger.log(level, "contract %s is %s%s: %s", contract.id, contract.status, was, contract.summary)


def _log_flags(previous: ContractVerdict | None, contract: ContractVerdict) -> None:
    old_flags = previous.flags if previous else ()
    for flag in contract.flags:
        if flag not in old_flags:
            seen = next(finding.seen for finding in contract.findings if finding.flag == flag)
            logger.warning("contract %s is flagged %s: %s", contract.id, flag, seen)
    for flag in old_flags:
        if flag not in contract.flags:
            logger.info("contract %s is no longer flagged %s", contract.id, flag)

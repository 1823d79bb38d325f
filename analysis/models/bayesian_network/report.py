"""The probability of the query, its likely causes, and the root that is most worth improving."""

import math

import numpy as np

from analysis.errors import InputError
from analysis.models.bayesian_network.inference import Findings, Network
from analysis.models.bayesian_network.inputs import Model
from analysis.models.result import Figure, Result, Row, Table

__all__ = ["Model", "compute"]


def compute(model: Model) -> Result:
    network, evidence = Network(model.nodes), model.evidence or {}
    known = network.given(evidence)
    if known.evidence == -math.inf:
        raise InputError("this evidence has probability 0: the network rules it out", at=("evidence",))
    seen = network.given(evidence, {model.query: True})
    if seen.evidence == -math.inf and not evidence:
        raise InputError(f"{model.query!r} cannot happen: the network gives it probability 0", at=("query",))
    probability = _true(known, model.query)
    figures = [Figure("query", "query", model.query), Figure("probability", "its probability", probability)]
    if evidence:
        figures.append(
            Figure("evidence_probability", "probability of the evidence", math.exp(known.evidence))
        )
    nodes: list[Row] = [
        {"node": name, "probability": _true(known, name), "given_query": _true(seen, name)}
        for name in model.nodes
    ]
    tables = [
        Table("nodes", "Each node's probability, and the same once the query is true", nodes),
        Table(
            "sensitivity",
            "The query's probability with one root at its best",
            _sensitivity(model, known, seen),
        ),
    ]
    return Result(figures, tables, probability=probability)


def _true(findings: Findings, name: str) -> float | None:
    true, false = findings.joint[name]
    return None if findings.evidence == -math.inf else math.exp(true - np.logaddexp(true, false))


def _sensitivity(model: Model, known: Findings, seen: Findings) -> list[Row]:
    probability, rows = math.exp(seen.evidence - known.evidence), []
    for name in known.root_set:
        if name != model.query and name not in (model.evidence or ()):
            # A state that the evidence rules out gives 0/0, and is passed over.
            if_true_and_false = np.exp(seen.root_set[name] - known.root_set[name])
            best = int(np.nanargmin(if_true_and_false))
            least = float(if_true_and_false[best])
            reduction = probability - least if least < probability * (1 - 1e-12) else 0.0
            rows.append((reduction, name, best == 0, least))
    return [
        {"root": name, "best_state": state, "probability": least, "reduction": reduction}
        for reduction, name, state, least in sorted(rows, key=lambda row: -float(f"{row[0]:.9g}"))
    ]

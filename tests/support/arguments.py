"""Seeded arguments of any size, in gsn2x's format."""

import random

_WORDS = "the brake sensor hazard is acceptably unlikely in every operating mode of the vehicle".split()  # noqa: SIM905


def random_argument(size, seed=0):
    """Goals and strategies with solutions, context, shared support and ACPs, as a mapping for a YAML file."""
    chance = random.Random(seed)
    nodes = {"G0": {"text": "The system is acceptably safe"}}
    claims = ["G0"]
    for number in range(1, size):
        prefix = chance.choices(["G", "S", "Sn", "C", "A", "J"], [8, 2, 6, 2, 1, 1])[0]
        name, key = f"{prefix}{number}", "supportedBy" if prefix in ("G", "S", "Sn") else "inContextOf"
        nodes[name] = {"text": " ".join(chance.choices(_WORDS, k=chance.randint(3, 14)))}
        for parent in chance.sample(claims, min(len(claims), 1 + (chance.random() < 0.06))):
            nodes[parent].setdefault(key, []).append(name)
            if chance.random() < 0.05:
                nodes[parent].setdefault("acp", {})[f"ACP{number}"] = name
        if prefix in ("G", "S"):
            claims.append(name)
    return nodes

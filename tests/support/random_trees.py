"""Random fault trees, each with a plain Python function for every gate."""

from itertools import product
from math import prod


def random_tree(rng, events="abcde", gates=4, constants=True):
    """The text in failure logic, whose last gate is the top, and each name's function."""
    truth = {name: (lambda state, name=name: state[name]) for name in events}

    def formula(depth):
        if constants and rng.random() < 0.03:
            value = rng.random() < 0.5
            return str(value).lower(), lambda state: value
        if depth == 0 or rng.random() < 0.3:
            name = rng.choice(list(truth))
            return name, truth[name]
        texts, parts = zip(*(formula(depth - 1) for _ in range(rng.randint(2, 4))), strict=True)
        k, listed = rng.randint(1, len(parts)), ", ".join(texts)
        text, rule = rng.choice(
            [
                (f"({' & '.join(texts)})", all),
                (f"({' | '.join(texts)})", any),
                (f"~({' | '.join(texts)})", lambda values: not any(values)),
                (f"atleast({k}, {listed})", lambda values: sum(values) >= k),
                (f"xor({listed})", lambda values: sum(values) % 2 == 1),
            ]
        )
        return text, lambda state: rule([part(state) for part in parts])

    lines = []
    for number in range(gates):
        text, truth[f"g{number}"] = formula(2)
        lines.append(f"g{number} = {text}")
    return "\n".join(lines), truth


def enumerated(occurs, q):
    """The probability of `occurs`, as a sum over all states."""
    states = (dict(zip(q, bits, strict=True)) for bits in product([False, True], repeat=len(q)))
    return sum(prod(q[n] if s[n] else 1 - q[n] for n in q) for s in states if occurs(s))

"""Logic twice over: as the code that builds it, and as a truth function of what is down."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Logic:
    code: str
    is_down: Callable


def choose(rng, options):
    options = list(options)
    return options[rng.integers(len(options))]


def event(name):
    return Logic(name, lambda down: down[name])


def at_least(count, inputs, code=""):
    return Logic(code, lambda down: sum(x.is_down(down) for x in inputs) >= count)


def voting(rng, inputs):
    n, listed = len(inputs), ", ".join(x.code for x in inputs)
    k = int(rng.integers(1, n + 1))
    gates = [
        ("series(", 1),
        ("parallel(", n),
        (f"k_of_n({k}, ", n - k + 1),
        (f"vote_gate({k}, ", k),
    ]
    call, count = choose(rng, gates)
    return at_least(count, inputs, f"rb.{call}{listed})")


def negation(x):
    return Logic(f"rb.not_gate({x.code})", lambda down: ~x.is_down(down))


def exclusive(a, b):
    return Logic(f"rb.xor_gate({a.code}, {b.code})", lambda down: a.is_down(down) ^ b.is_down(down))


def bridge(rng, inputs):
    pairs, directed = ["sa", "sb", "ab", "at", "bt"], bool(rng.integers(2))
    blocks = [*inputs, *(choose(rng, inputs) for _ in pairs[len(inputs) :])]
    links = [(*pair, blocks[i]) for pair, i in zip(pairs, rng.permutation(5), strict=True)]

    def is_down(down):
        reached = dict.fromkeys("abt", np.False_) | {"s": np.True_}
        for a, b, works in [(a, b, ~x.is_down(down)) for a, b, x in links] * 3:
            reached[b] = reached[b] | (reached[a] & works)
            if not directed:
                reached[a] = reached[a] | (reached[b] & works)
        return ~reached["t"]

    listed = ", ".join(f"({a!r}, {b!r}, {x.code})" for a, b, x in links)
    return Logic(f"rb.block_diagram([{listed}], source='s', sink='t', {directed=})", is_down)


def random_gate(rng, inputs, negated):
    if negated and len(inputs) == 2 and rng.random() < 0.4:
        return exclusive(*inputs)
    if negated and rng.random() < 0.6:
        inputs = [negation(inputs[0]), *inputs[1:]]
    return bridge(rng, inputs) if len(inputs) > 2 and rng.random() < 0.3 else voting(rng, inputs)


def random_logic(rng, inputs, negated):
    """Gates over all of `inputs`."""
    inputs = list(inputs)
    # A gate that is given one input twice warns, so a repeat waits for a later gate.
    while len(distinct := list({x.code: x for x in inputs}.values())) > 1:
        rng.shuffle(distinct)
        taken = distinct[: rng.integers(2, 5)]
        for x in taken:
            inputs.remove(x)
        inputs.append(random_gate(rng, taken, negated))
    return negation(inputs[0]) if negated and rng.random() < 0.15 else inputs[0]

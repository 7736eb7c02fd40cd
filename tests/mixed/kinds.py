"""Every kind of item. An entry draws settings, and gives the item's code and its reference process.

To add a kind, write one function of `(rng, name)` that returns a `Part`, and mark it `@kind`.
Schedules fall on whole times and repeat within CYCLE. Rates are high enough to forget the start soon.
"""

import itertools
import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from mixed import histories as ref
from mixed.logic import at_least, choose, event

CYCLE = 12
KINDS = {}

# What a question may need, and a part may lack.
LONG_RUN = "a long run"
OPEN_END = "times beyond the first cycle"
RATE_AT_A_TIME = "a rate of failure at an instant"
AT_A_TIME = "figures at a time"
INTEGRAL = "an MTTF, a hazard or an interval average"
FAILURES_ALONE = "no outages but its failures"
# The manual says that these two are refused; without the others, a question has no meaning.
STATED_LIMITS = {AT_A_TIME, INTEGRAL}
# A simulated net's frequency at a time is by definition an average around that time.
SIMULATED = {INTEGRAL, RATE_AT_A_TIME}


@dataclass
class Part:
    code: str  # statements that define what the leaves name
    processes: dict  # independent of each other
    leaves: list  # what logic may be built from
    lacks: set = field(default_factory=set)
    items: tuple = ()  # the processes that relbayes lists under the same name
    has_pfd: bool = False


def kind(function):
    KINDS[function.__name__] = function
    return function


def call(function, *arguments, **options):
    """Options are code, so a string among them needs its quotes."""
    listed = [*map(str, arguments), *(f"{key}={value}" for key, value in options.items())]
    return f"rb.{function}({', '.join(listed)})"


def single(name, code, process, lacks=()):
    return Part(f"{name} = {code}", {name: process}, [event(name)], set(lacks), (name,))


def number(rng, low, high):
    return round(float(rng.uniform(low, high)), 2)


def sometimes(rng, low, high):
    return choose(rng, [0, number(rng, low, high)])


def weibull(shape, scale):
    return call("Weibull", shape=shape, scale=scale), lambda rng, n: scale * rng.weibull(shape, n)


def random_law(rng, low, high):
    """A distribution's code, and its law."""
    size, shape, sigma = number(rng, low, high), number(rng, 1.2, 2.5), number(rng, 0.4, 0.7)
    scale, mu = round(size / shape, 2), round(math.log(size), 2)
    gamma = call("Gamma", shape=shape, scale=scale), lambda r, n: r.gamma(shape, scale, n)
    lognormal = call("LogNormal", mu=mu, sigma=sigma), lambda r, n: r.lognormal(mu, sigma, n)
    return choose(rng, [weibull(shape, size), gamma, lognormal])


def failing(rate, downtime, tests=()):
    return partial(ref.repaired, ref.exponential(1 / rate), ref.exponential(downtime), tests=tests)


# Plain items


@kind
def on_demand(rng, name):
    p = number(rng, 0.1, 0.6)
    return single(name, call("OnDemand", repr(name), probability=p), partial(ref.on_demand, p))


@kind
def non_repairable(rng, name):
    rate, (life, law) = number(rng, 0.04, 0.25), weibull(number(rng, 0.8, 3), number(rng, 5, 15))
    options, law = choose(rng, [({"rate": rate}, ref.exponential(1 / rate)), ({"life": life}, law)])
    code = call("NonRepairable", repr(name), **options)
    return single(name, code, partial(ref.never_repaired, law), {LONG_RUN})


@kind
def repairable(rng, name):
    options = dict(rate=number(rng, 0.08, 0.4), downtime=number(rng, 0.5, 3))
    return single(name, call("Repairable", repr(name), **options), failing(**options))


@kind
def alternating_renewal(rng, name):
    (life, up), (downtime, down) = random_law(rng, 3, 7), random_law(rng, 1, 3)
    if rng.random() < 0.25:
        downtime, down = 2, ref.fixed(2)
    code = call("AlternatingRenewal", repr(name), life=life, downtime=downtime)
    return single(name, code, partial(ref.repaired, up, down))


@kind
def periodically_tested(rng, name):
    interval = choose(rng, [2, 3, 4, 6, 12])
    first = choose(rng, [None, int(rng.integers(1, interval + 1))])
    options = dict(rate=number(rng, 0.08, 0.35), downtime=sometimes(rng, 0.2, 1.5))
    code = call("Tested", repr(name), interval=interval, first_test=first, **options)
    return single(name, code, failing(**options, tests=[(first or interval, interval)]))


@kind
def tested_with_wear(rng, name):
    interval, (life, law) = choose(rng, [3, 4, 6]), random_law(rng, 3, 7)
    first, duration = int(rng.integers(1, interval + 1)), choose(rng, [0, 0, 1])
    if duration and rng.random() < 0.4:
        life, law = call("Exponential", mean=5), ref.exponential(5)
    renews = rng.random() < 0.5
    options = dict(interval=interval, first_test=first, test_duration=duration, renews=renews)
    process = partial(ref.wearing_between_tests, law, first, interval, duration, renews)
    code = call("Tested", repr(name), life=life, **options)
    return single(name, code, process, {FAILURES_ALONE} if duration else ())


# Common cause


def common_cause_model(rng, n):
    """Its code, and the share of an item's rate that fails one given set, by the set's size."""
    beta, gamma = number(rng, 0.1, 0.5), number(rng, 0.2, 0.7)
    greek = call("MultipleGreekLetter", beta, gamma)
    models = [
        (call("BetaFactor", beta), {1: 1 - beta, n: beta}),
        (call("CFactor", beta), {1: 1, n: beta}),
        (greek, {1: 1 - beta, 2: beta * (1 - gamma) / 2, 3: beta * gamma}),
    ]
    return choose(rng, models[:n])


def like_items(rng, names):
    """Their code, the process that fails some of them at a share of the rate, and what they lack."""
    rate, downtime, shape = number(rng, 0.08, 0.3), number(rng, 0.3, 0.9), choose(rng, [1, 2])
    interval, staggered = choose(rng, [4, 6]), rng.random() < 0.6
    wait = (
        downtime if rng.random() < (0.1 if staggered else 0.6) else 0
    )  # Staggered, it is refused.
    first = {x: int(rng.integers(1, interval + 1)) if staggered else interval for x in names}
    scale = round(1 / rate, 1)
    life = {"rate": 1 / scale} if shape == 1 else {"life": weibull(shape, scale)[0]}
    options = dict(rate=rate, interval=interval, downtime=wait)
    demanded = (
        [call("OnDemand", repr(x), probability=2 * rate) for x in names],
        lambda share, _: partial(ref.on_demand, share * 2 * rate),
        set(),
    )
    lost = (
        [call("NonRepairable", repr(x), **life) for x in names],
        lambda share, _: partial(
            ref.never_repaired, weibull(shape, scale / share ** (1 / shape))[1]
        ),
        {LONG_RUN},
    )
    mended = (
        [call("Repairable", repr(x), rate=rate, downtime=3 * downtime) for x in names],
        lambda share, _: failing(share * rate, 3 * downtime),
        set(),
    )
    tested = (
        [call("Tested", repr(x), first_test=first[x], **options) for x in names],
        lambda share, hit: failing(share * rate, wait, [(first[x], interval) for x in hit]),
        set(),
    )
    return choose(rng, [demanded, lost, mended, tested])


@kind
def common_cause(rng, name):
    names = [f"{name}{i}" for i in range(choose(rng, [2, 3]))]
    model, shares = common_cause_model(rng, len(names))
    codes, process, lacks = like_items(rng, names)
    sets = [hit for size in shares for hit in itertools.combinations(names, size)]
    lines = [f"{x} = {code}" for x, code in zip(names, codes, strict=True)]
    lines.append(f"{name} = rb.CommonCauseGroup({name!r}, [{', '.join(names)}], {model})")
    processes = {"+".join(hit): process(shares[len(hit)], hit) for hit in sets}
    members = [
        at_least(1, [event("+".join(hit)) for hit in sets if x in hit], f"{name}[{x!r}]")
        for x in names
    ]
    return Part("\n".join(lines), processes, members, lacks)


@kind
def common_cause_of_unlike_items(rng, name):
    rates = {f"{name}{i}": number(rng, 0.1, 0.3) for i in range(choose(rng, [2, 3]))}
    of = choose(rng, ["geometric mean", "minimum", "maximum"])
    beta, values = number(rng, 0.1, 0.3), list(rates.values())
    means = {"minimum": min(values), "maximum": max(values)}
    shared = beta * means.get(of, math.prod(values) ** (1 / len(values)))
    item, options, process, lacks = choose(
        rng,
        [
            (
                "NonRepairable",
                {},
                lambda r: partial(ref.never_repaired, ref.exponential(1 / r)),
                {LONG_RUN},
            ),
            ("Repairable", {"downtime": 2}, lambda r: failing(r, 2), set()),
            ("Tested", {"interval": 4}, lambda r: failing(r, 0, [(4, 4)]), set()),
        ],
    )
    items = ", ".join(call(item, repr(x), rate=rate, **options) for x, rate in rates.items())
    code = call("CommonCauseGroup", repr(name), f"[{items}]", call("BetaFactor", beta, of=repr(of)))
    processes = {x: process(rate - shared) for x, rate in rates.items()} | {name: process(shared)}
    members = [at_least(1, [event(x), event(name)], f"{name}[{x!r}]") for x in rates]
    return Part(f"{name} = {code}", processes, members, lacks)


@kind
def raw_item_beside_a_member(rng, name):
    part = common_cause(rng, name)
    raw, other, *rest = part.leaves
    gate, count = choose(rng, [("series", 1), ("parallel", 2), ("parallel", 2)])
    # They are one leaf, since a raw item that meets no member is an item on its own.
    part.leaves = [at_least(count, [raw, other], call(gate, f"{name}0", other.code)), *rest]
    return part


# Safety functions


def voted_settings(rng, n):
    staggered, partials = n > 1 and rng.random() < 0.35, choose(rng, [0, 0, 1, 2])
    tests = (partials + 1) * (n if staggered else 1)
    if CYCLE % tests:
        return voted_settings(rng, n)
    interval = choose(rng, [x for x in (3, 4, 6, 12) if x % tests == 0])
    options = dict(rate=number(rng, 0.05, 0.25), interval=interval, staggered=staggered)
    options |= dict(
        coverage=sometimes(rng, 0.2, 0.6), beta=sometimes(rng, 0.1, 0.4) if n > 1 else 0
    )
    if options["coverage"] or rng.random() < 0.3:
        options["downtime"] = number(rng, 0.2, 0.9)
    if options["coverage"] and n > 1 and rng.random() < 0.5:
        options["beta_detected"] = number(rng, 0.05, 0.3)
    if partials:
        options |= dict(partial_tests=partials, partial_coverage=number(rng, 0.2, 0.5))
    if interval < CYCLE and rng.random() < 0.4:
        options |= dict(test_coverage=number(rng, 0.6, 0.85), overhaul=CYCLE)
    return options


def failure_modes(options, n):
    """Each one's share of the rate, its beta, and every channel's tests that find it."""
    get, interval, hidden = options.get, options["interval"], 1 - options["coverage"]
    firsts = [(i + 1) * interval // n if options["staggered"] else interval for i in range(n)]
    partly, proof = get("partial_coverage", 0), get("test_coverage", 1)
    yield options["coverage"], get("beta_detected", options["beta"]), [[]] * n
    for share, gap in [
        (partly, interval / (get("partial_tests", 0) + 1)),
        (proof - partly, interval),
    ]:
        yield hidden * share, options["beta"], [[(first % gap, gap)] for first in firsts]
    # Overhauls are not staggered.
    yield hidden * (1 - proof), options["beta"], [[(CYCLE, CYCLE)]] * n


@kind
def voted_group(rng, name):
    k, n = choose(rng, [(1, 1), (1, 2), (1, 2), (2, 2), (2, 3), (1, 3)])
    options, processes, causes = voted_settings(rng, n), {}, [[] for _ in range(n)]
    for mode, (share, beta, tests) in enumerate(failure_modes(options, n)):
        for hit, part in [*(([i], 1 - beta) for i in range(n)), (list(range(n)), beta)]:
            if rate := options["rate"] * share * part:
                label, found = f"{name} {mode} {hit}", [test for i in hit for test in tests[i]]
                processes[label] = failing(rate, options.get("downtime", 0), found)
                for i in hit:
                    causes[i].append(event(label))
    group = at_least(n - k + 1, [at_least(1, channel) for channel in causes], name)
    code = f"{name} = {call('VotedGroup', repr(name), k, n, **options)}"
    return Part(code, processes, [group], has_pfd=True)


def device(rng, name):
    """Its code, its beta, and for each kind of failure the rate and the tests that find it."""
    rate, beta, interval = (
        number(rng, 0.04, 0.15),
        number(rng, 0.1, 0.4),
        choose(rng, [3, 4, 6, 12]),
    )
    code = call("Device", repr(name), rate=rate, beta=beta, interval=interval)
    return code, beta, rate, [(interval, interval)]


@kind
def legs_and_unlike_channels(rng, name):
    """Every channel has one device like the others', and perhaps one of a make of its own."""
    (k, n), processes = choose(rng, [(1, 2), (1, 2), (2, 2), (2, 3)]), {}
    shared, beta, rate, tests = device(rng, "like")
    own = (
        [device(rng, f"make {i}") for i in range(n)]
        if rng.random() < 0.6
        else [device(rng, "second")] * n
    )
    together = math.prod(each[1] * each[2] for each in own) ** (1 / n)

    def cause(label, rate, tests):
        processes[f"{name} {label}"] = failing(rate, 0, tests)
        return event(f"{name} {label}")

    # No channel gives up more than its own share, and each brings a like part of the common rate.
    given = [min(together, each[1] * each[2]) for each in own]
    common = [
        cause("like", beta * rate, tests),
        *(cause(f"all {i}", given[i] / n, own[i][3]) for i in range(n)),
    ]
    channels = [
        at_least(
            1,
            [
                cause(f"a{i}", (1 - beta) * rate, tests),
                cause(f"b{i}", each[2] - given[i], each[3]),
                *common,
            ],
        )
        for i, each in enumerate(own)
    ]
    listed = ", ".join(f"[{shared}, {each[0]}]" for each in own)
    code = f"{name} = {call('VotedGroup', repr(name), k, n, channels=f'[{listed}]')}"
    return Part(code, processes, [at_least(n - k + 1, channels, name)], has_pfd=True)


@kind
def safety_function(rng, name):
    a, b = (voted_group(rng, f"{name}{i}") for i in range(2))
    code = f"{a.code}\n{b.code}\n{name} = rb.SafetyFunction({name!r}, {name}0, {name}1)"
    leaves = [at_least(1, a.leaves + b.leaves, name), *a.leaves]
    return Part(code, a.processes | b.processes, leaves[: rng.integers(1, 3)], has_pfd=True)


# Chains. Their states are numbers here, and "s0", "s1" and so on in the code.


def states(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{states(key)}: {x}" for key, x in value.items()) + "}"
    if isinstance(value, list | tuple):
        return repr(type(value)(f"s{state}" for state in value))
    return repr(f"s{value}")


def among(failed, size):
    return np.isin(np.arange(size), failed)


def chain(name, model, moves, initial, failed, **options):
    start = states(initial if len(initial) > 1 else next(iter(initial)))
    return call(model, moves, initial=start, failed=states(failed), name=repr(name), **options)


def wearing(rng):
    """Moves among good, worn and down; where they start; which are failed; and what they lack."""
    moves = {(0, 1): number(rng, 0.15, 0.4), (1, 2): number(rng, 0.2, 0.5)}
    moves |= {pair: number(rng, 0.05, 0.25) for pair in [(0, 2), (1, 0)] if rng.random() < 0.4}
    if mended := rng.random() < 0.85:
        moves[2, 0] = number(rng, 0.3, 0.8)
    initial = choose(rng, [{0: 1}, {0: 1}, {0: 0.6, 1: 0.4}])
    return moves, initial, choose(rng, [[2], [2], [1, 2]]), set() if mended else {LONG_RUN}


@kind
def markov_chain(rng, name):
    rates, initial, failed, lacks = wearing(rng)
    process = partial(ref.markov, ref.matrix(rates, 3), initial, among(failed, 3))
    return single(name, chain(name, "MarkovChain", states(rates), initial, failed), process, lacks)


def stepping(name, moves, initial, failed, lacks=()):
    size = 1 + max(map(max, moves))
    process = partial(ref.discrete, ref.step_matrix(moves, size), initial, among(failed, size))
    code = chain(name, "DiscreteChain", states(moves), initial, failed)
    return single(name, code, process, {RATE_AT_A_TIME, *lacks})


@kind
def discrete_chain(rng, name):
    return stepping(name, *wearing(rng))


@kind
def periodic_discrete_chain(rng, name):
    period = choose(rng, [2, 3, 4])
    moves = {(i, (i + 1) % period): 1 for i in range(period)}
    if rng.random() < 0.5:  # a detour of the same length, which is not down
        moves |= {(period - 2, period - 1): 0.75, (period - 2, period): 0.25, (period, 0): 1}
    return stepping(name, moves, {int(rng.integers(period - 1)): 1}, [period - 1])


def random_phase(rng, duration, renews):
    rates = {(0, 1): number(rng, 0.1, 0.4), (1, 2): number(rng, 0.1, 0.5)}
    if rng.random() < 0.3:
        rates[2, 0] = number(rng, 0.2, 0.8)
    then = {(2, 0): choose(rng, [1, 0.8]), (1, 0): number(rng, 0.7, 1)} if renews else {}
    if rng.random() < 0.12:  # a test or a switch that can do harm
        then[0, 2] = number(rng, 0.05, 0.2)
    failed = [1, 2] if rng.random() < 0.12 else None
    options = {key: states(x) for key, x in dict(then=then, failed=failed).items() if x}
    phase = duration, ref.matrix(rates, 3), ref.step_matrix(then, 3), among(failed or [2], 3)
    return call("Phase", duration, states(rates), **options), phase


def phased(rng, name, durations, repeat):
    renews = [rng.random() < 0.3 for _ in durations[1:]] + [repeat]
    drawn = [random_phase(rng, *x) for x in zip(durations, renews, strict=True)]
    codes, phases = zip(*drawn, strict=True)
    code = chain(name, "MultiphaseChain", f"[{', '.join(codes)}]", {0: 1}, [2], repeat=repeat)
    lacks = set() if repeat else {LONG_RUN, OPEN_END}
    return single(name, code, partial(ref.multiphase, phases, {0: 1}), lacks)


@kind
def multiphase_chain(rng, name):
    return phased(rng, name, choose(rng, [[3], [4], [6], [1, 3], [4, 2], [3, 4, 5]]), True)


@kind
def phased_mission(rng, name):
    return phased(rng, name, choose(rng, [[4, 8], [2, 4, 6], [3, 3, 9]]), False)


def semi_markov(name, moves, failed, lacks=()):
    """Each move is its probability, and its stay's code and law."""
    size = 1 + max(map(max, moves))
    given = {pair: code if p == 1 else f"({p}, {code})" for pair, (p, code, _) in moves.items()}
    chances = ref.matrix({pair: move[0] for pair, move in moves.items()}, size)
    laws = {pair: move[2] for pair, move in moves.items()}
    process = partial(ref.semi_markov, chances, laws, among(failed, size))
    return single(name, chain(name, "SemiMarkov", states(given), {0: 1}, failed), process, lacks)


@kind
def random_stays(rng, name):
    moves = {(0, 1): (0.75, *random_law(rng, 2, 6)), (0, 2): (0.25, *random_law(rng, 2, 6))}
    moves |= {(1, 0): (1, *random_law(rng, 1, 2)), (2, 0): (1, *random_law(rng, 1, 3))}
    if one_fixed := rng.random() < 0.25:
        moves[1, 0] = 1, 2, ref.fixed(2)
    return semi_markov(name, moves, choose(rng, [[1], [1, 2]]), {AT_A_TIME} if one_fixed else ())


@kind
def fixed_stays(rng, name):
    up, down = choose(rng, [(1, 1), (2, 1), (3, 1), (2, 2), (4, 2), (3, 3), (8, 4)])
    moves = {(0, 1): (1, up), (1, 0): (1, down)}
    if rng.random() < 0.4:  # a detour of the same length, which is not down
        moves |= {(0, 1): (0.75, up), (0, 2): (0.25, up), (2, 0): (1, down)}
    moves = {pair: (p, stay, ref.fixed(stay)) for pair, (p, stay) in moves.items()}
    return semi_markov(name, moves, [1], {AT_A_TIME, RATE_AT_A_TIME})


# Redundancy


def group_rates(k, n, *, rate, beta, downtime=None, crews=None, **spares):
    """Between the numbers of units that are down."""
    rates, standby_rate = np.zeros((n + 1, n + 1)), spares.get("standby_rate")
    for down in range(n):
        running = n - down if standby_rate is None else min(k, n - down)
        waiting, load = n - down - running, (n / (n - down)) ** spares.get("load_exponent", 0)
        miss = spares.get("switch_failure", 0)
        for lost in range(waiting + 1):
            chance = miss**lost * (1 - miss if lost < waiting else 1)
            rates[down, down + 1 + lost] += (1 - beta) * running * rate * load * chance
        rates[down, down + 1] += (1 - beta) * waiting * (standby_rate or 0)
        rates[down, n] += beta * rate
        rates[down + 1, down] = min(down + 1, crews or n) / (downtime or math.inf)
    return rates


@kind
def redundant_group(rng, name):
    k, n = choose(rng, [(1, 2), (2, 3), (1, 3), (2, 4)])
    options = dict(rate=number(rng, 0.15, 0.4), beta=sometimes(rng, 0.05, 0.3))
    if mended := rng.random() < 0.85:
        options |= dict(downtime=number(rng, 1, 2), crews=choose(rng, [None, 1, 2]))
    spares = dict(standby_rate=sometimes(rng, 0.03, 0.15), switch_failure=sometimes(rng, 0.1, 0.3))
    options |= choose(rng, [{}, spares, spares, {"load_exponent": number(rng, 0.3, 1)}])
    process = partial(ref.markov, group_rates(k, n, **options), {0: 1}, np.arange(n + 1) > n - k)
    code = call("RedundantGroup", repr(name), k, n, **options)
    return single(name, code, process, () if mended else {LONG_RUN})


def train(rng, name):
    """A life, or a system of two that stands by as a whole."""
    (one, first), (other, second) = random_law(rng, 2, 7), random_law(rng, 2, 7)
    if rng.random() < 0.8:
        return one, first
    gate, ends = choose(rng, [("series", np.minimum), ("parallel", np.maximum)])
    items = (
        call("NonRepairable", repr(name + x), life=life) for x, life in [("x", one), ("y", other)]
    )
    return call(gate, *items), lambda r, n: ends(first(r, n), second(r, n))


@kind
def standby(rng, name):
    codes, laws = zip(*(train(rng, f"{name}{i}") for i in range(choose(rng, [2, 3]))), strict=True)
    warmth, miss = choose(rng, ["cold", "warm", "hot"]), sometimes(rng, 0.1, 0.3)
    waiting = {"standby_rate": number(rng, 0.05, 0.2)} if warmth == "warm" else {}
    options = dict(kind=repr(warmth), switch_failure=miss, **waiting)
    life = partial(ref.standby_life, laws, warmth, waiting.get("standby_rate", 0), miss)
    code = call("standby", repr(name), f"[{', '.join(codes)}]", **options)
    part = single(name, code, partial(ref.never_repaired, life), {LONG_RUN})
    # Hot standby is a system of its units, so it has no importance under its own name.
    return replace(part, items=()) if warmth == "hot" else part


# Dynamic gates


def three_units(rng, name):
    """Their names, code and laws, and what they lack. With a Weibull among them they are simulated."""
    names, rates = [f"{name}{i}" for i in range(3)], [number(rng, 0.08, 0.3) for _ in range(3)]
    options, laws = (
        [{"rate": rate} for rate in rates],
        [ref.exponential(1 / rate) for rate in rates],
    )
    if ages := rng.random() < 0.3:
        life, laws[place := rng.integers(3)] = weibull(number(rng, 1.2, 3), number(rng, 4, 9))
        options[place] = {"life": life}
    code = "".join(
        f"{x} = {call('NonRepairable', repr(x), **o)}\n"
        for x, o in zip(names, options, strict=True)
    )
    return names, code, laws, {LONG_RUN} | (SIMULATED if ages else set())


def dynamic(name, code, life, lacks):
    return Part(code, {name: partial(ref.never_repaired, life)}, [event(name)], lacks)


@kind
def gates_of_order(rng, name):
    (a, b, trigger), code, laws, lacks = three_units(rng, name)
    gate = choose(rng, ["pand", "por", "sequence"])
    if gate == "sequence":
        whole = call("with_sequence", call("and_gate", a, b), a, b)
    else:
        whole = call("with_dependence", call(f"{gate}_gate", a, b), trigger, b)
    life = partial(ref.lives_in_order, laws, gate)
    return dynamic(
        name, f"{code}{name} = {whole}", life, lacks | {INTEGRAL} if gate != "sequence" else lacks
    )


@kind
def spare_gates(rng, name):
    (a, b, spare), code, laws, lacks = three_units(rng, name)
    dormancy, failed = sometimes(rng, 0.2, 1), choose(rng, [1, 2])
    whole = call(
        "vote_gate", failed, *(call("spare_gate", x, spare, dormancy=dormancy) for x in (a, b))
    )
    return dynamic(
        name, f"{code}{name} = {whole}", partial(ref.sharing_a_spare, laws, dormancy, failed), lacks
    )


# Petri nets

# The four fifths of the horizon that count are a whole number of cycles.
SIMULATION = dict(horizon=50 * CYCLE, histories=400)


def transition(name, inputs, outputs, **options):
    return call("Transition", repr(name), repr(inputs), repr(outputs), **options)


def net(name, places, transitions, needed, **options):
    listed = "[\n" + "".join(f"    {x},\n" for x in transitions) + "]"
    failed = f"lambda m: m['up'] < {needed}"
    return call("PetriNet", repr(name), places, listed, failed=failed, **options)


def each_token(place, rate):
    return {"rate": f"lambda m: m[{place!r}] * {rate}"}, ref.exponential(1 / rate)


def delayed(rng, low, high, **options):
    code, law = random_law(rng, low, high)
    return {"delay": code, **options}, law


def repair_shop(rng, name, crews, failure, repair):
    (fails, life), (mends, downtime) = failure, repair
    needed, tokens = choose(rng, [(1, 1), (1, 2), (2, 2), (2, 3)])
    transitions = [
        transition("fail", "up", "waiting", **fails),
        transition("start", ["waiting", "crew"], "mending"),
        transition("mend", "mending", ["up", "crew"], **mends),
    ]
    places = {"up": tokens, "waiting": 0, "mending": 0, "crew": crews}
    options, lacks = (SIMULATION, SIMULATED) if "delay" in fails | mends else ({}, ())
    units = [life] * tokens, [downtime] * tokens
    process = partial(ref.shared_crews, *units, crews, lambda up: up.sum(axis=0) < needed)
    return single(name, net(name, places, transitions, needed, **options), process, lacks)


@kind
def net_with_rates(rng, name):
    failure, repair = (
        each_token("up", number(rng, 0.1, 0.3)),
        each_token("mending", number(rng, 0.4, 1)),
    )
    return repair_shop(rng, name, choose(rng, [1, 2]), failure, repair)


@kind
def net_with_a_delay(rng, name):
    return repair_shop(rng, name, 1, each_token("up", number(rng, 0.1, 0.3)), delayed(rng, 1, 2.5))


@kind
def net_with_a_clock_per_token(rng, name):
    failure, repair = delayed(rng, 3, 7, per_token=True), delayed(rng, 1, 3, per_token=True)
    return repair_shop(rng, name, choose(rng, [1, 2, 3]), failure, repair)


@kind
def net_with_one_clock(rng, name):
    fails, life = delayed(rng, 2, 4, per_token=False)
    mends, repair = delayed(rng, 1, 2, per_token=False)
    needed, tokens = choose(rng, [(1, 2), (2, 2), (2, 3)])
    moves = [transition("fail", "up", "down", **fails), transition("mend", "down", "up", **mends)]
    code = net(name, {"up": tokens, "down": 0}, moves, needed, **SIMULATION)
    return single(
        name, code, partial(ref.one_clock_each_way, life, repair, tokens, needed), SIMULATED
    )


@kind
def net_with_a_test_clock(rng, name):
    rate, interval, tokens = number(rng, 0.1, 0.35), choose(rng, [3, 4, 6]), choose(rng, [1, 1, 2])
    transitions = [
        transition("fail", "up", "hidden", **each_token("up", rate)[0]),
        transition("tick", "clock", "testing", delay=interval),
        transition("find", ["hidden", "testing"], ["up", "testing"], priority=1),
        transition("rewind", "testing", "clock"),
    ]
    places = {"up": tokens, "hidden": 0, "clock": 1, "testing": 0}
    units = {f"{name} {i}": failing(rate, 0, [(interval, interval)]) for i in range(tokens)}
    code = f"{name} = {net(name, places, transitions, 1, **SIMULATION)}"
    return Part(code, units, [at_least(tokens, [event(x) for x in units], name)], SIMULATED)


def production_unit(rng, name, ages):
    if ages:
        (life, up), (downtime, down) = random_law(rng, 5, 8), random_law(rng, 0.7, 1.5)
        return call("AlternatingRenewal", repr(name), life=life, downtime=downtime), up, down
    rate, downtime = number(rng, 0.08, 0.25), number(rng, 0.7, 2)
    code = call("Repairable", repr(name), rate=rate, downtime=downtime)
    return code, ref.exponential(1 / rate), ref.exponential(downtime)


@kind
def production(rng, name):
    ages, crews, sizes = (
        rng.random() < 0.3,
        choose(rng, [None, 1, 2]),
        [60, choose(rng, [40, 60]), 100],
    )
    units = [production_unit(rng, f"{name}{i}", ages and i == 0) for i in range(3)]
    (codes, lives, repairs), demand = zip(*units, strict=True), choose(rng, [50, 100])
    stages = "[{{{}: {}, {}: {}}}, {{{}: {}}}]".format(
        *itertools.chain(*zip(codes, sizes, strict=True))
    )

    def is_down(up):
        return np.minimum(sizes[0] * up[0] + sizes[1] * up[1], sizes[2] * up[2]) < demand

    options, lacks = (SIMULATION, SIMULATED) if ages else ({}, ())
    code = call("Production", repr(name), stages, demand=demand, crews=crews, **options)
    return single(name, code, partial(ref.shared_crews, lives, repairs, crews or 3, is_down), lacks)

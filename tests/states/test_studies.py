"""Availability studies from tables, against the enumeration of all states and against chains by hand."""

import itertools
import json
import math
import re

import numpy as np
import pandas as pd
import pytest
from support import ERRORS

import relbayes as rb
from relbayes.cli.main import main


def value(quantity):
    return rb.estimate(quantity).mean


def tables(units, blocks, **more):
    """`units` have a rate, a repair time and a capacity; `blocks` a type and inputs."""
    parts = pd.DataFrame(
        [(name, *own) for name, own in units.items()],
        columns=["name", "rate (per hour)", "mttr (h)", "capacity (%)"],
    )
    logic = pd.DataFrame(
        [(name, *own) for name, own in blocks.items()], columns=["block", "type", "inputs"]
    )
    return [parts.assign(**more), logic]


def study(*given, **options):
    return rb.read_system(tables(*given), high_rates=True).study(**options)


def random_plant(rng):
    """Blocks may share units. Each comes with its output as a function of the units that are down."""
    units = {
        f"u{i}": (rng.uniform(0.001, 0.01), rng.uniform(5, 40), rng.choice([30, 50, 60, 100]))
        for i in range(6)
    }
    units["u0"] = (0.005, 20, None)
    outputs = {
        name: lambda down, name=name: 0 if name in down else units[name][2] or math.inf
        for name in units
    }
    blocks, unused = {}, [*units]
    while len(unused) > 1:
        inputs = [
            unused.pop(rng.integers(len(unused)))
            for _ in range(min(rng.integers(2, 4), len(unused)))
        ]
        inputs = [*dict.fromkeys([*inputs, "u0"] if rng.random() < 0.2 else inputs)]
        kind, name = rng.choice(["series", "parallel", "parallel"]), f"b{len(blocks)}"
        join, own = min if kind == "series" else sum, [outputs[each] for each in inputs]
        blocks[name], outputs[name] = (
            (kind, "; ".join(inputs)),
            lambda down, join=join, own=own: join(each(down) for each in own),
        )
        unused.append(name)
    return units, blocks, outputs[unused[0]]


@pytest.mark.parametrize("seed", range(12))
def test_production_and_the_parts_of_the_loss_equal_an_enumeration(seed):
    units, blocks, output = random_plant(np.random.default_rng(seed))
    q = {name: rate * time / (1 + rate * time) for name, (rate, time, _) in units.items()}
    states = {
        frozenset(down): math.prod(q[x] if x in down else 1 - q[x] for x in units)
        for size in range(7)
        for down in itertools.combinations(units, size)
    }
    met = {down: min(output(down), 100) / 100 for down in states}
    found = study(units, blocks)
    assert value(found.production()) == pytest.approx(
        sum(p * met[down] for down, p in states.items())
    )
    for level in (30, 55, 100, 150):
        assert value(found.time_at(level)) == pytest.approx(
            sum(p for down, p in states.items() if output(down) >= level)
        )
    assert value(found.downtime()) == pytest.approx(
        8760 * sum(p for down, p in states.items() if not output(down))
    )
    blame = dict.fromkeys(units, 0.0)
    for down, p in states.items():
        for order in itertools.permutations(down):
            for place, name in enumerate(order):
                step = met[frozenset(order[:place])] - met[frozenset(order[: place + 1])]
                blame[name] += p * step / math.factorial(len(down))
    shares = found.loss_shares()
    assert [value(shares.sel(item=x)) for x in units] == pytest.approx(
        [x / sum(blame.values()) for x in blame.values()], abs=1e-9
    )


def test_a_vote_stops_the_output_only_where_the_capacities_do_not_explain_it():
    for capacity, alone in ((50, 0.5), (100, 0)):
        found = study(dict.fromkeys("ABC", (0.01, 25, capacity)), {"top": ("2oo3", "A; B; C")})
        assert value(found.availability()) == pytest.approx(0.896)
        assert value(found.production()) == pytest.approx(0.896 + alone * 3 * 0.8 * 0.2**2)


def test_a_capacity_that_two_trains_share_is_not_counted_twice():
    blocks = {"top": ("parallel", "one; two"), "one": ("series", "A; F"), "two": ("series", "B; F")}
    with pytest.raises(rb.InputError, match="'F' is in several inputs of 'top'"):
        study(dict.fromkeys("ABF", (0.001, 25, 60)), blocks).production()


def test_capacities_in_a_unit_and_spares_without_their_lead_time():
    parts, logic = tables(dict.fromkeys("AB", (0.001, 25, "30 MW")), {"top": ("parallel", "A; B")})
    parts = parts.rename(columns={"capacity (%)": "capacity"})
    found = rb.read_system([parts, logic]).study()
    assert (found.demand, value(found.production())) == (60, pytest.approx(40 / 41))
    with pytest.raises(rb.InputError, match="capacity must be in MW"):
        rb.read_system([parts.assign(capacity=["30 MW", "900 kW"]), logic])
    with pytest.raises(rb.InputError, match="spares needs both.*ignore"):
        rb.read_system([parts.assign(spares=1), logic])


def test_a_high_availability_is_not_rounded_to_100(tmp_path, capsys):
    assert run(tmp_path, *tables({"A": (1e-6, 10, None)}, {"top": ("series", "A")})) == 0
    assert "The availability of “top” is 99.999" in capsys.readouterr().out


def steady(rates, size):
    matrix = np.zeros((size, size))
    for pair, rate in rates.items():
        matrix[pair] = rate
    matrix -= np.diag(matrix.sum(axis=1))
    return np.linalg.lstsq(np.vstack([matrix.T, np.ones(size)]), np.eye(size + 1)[-1])[0]


@pytest.mark.parametrize("crews", [None, 1])
@pytest.mark.parametrize("second", [(0.01, 20), (0.03, 8)])
def test_standby_with_repair(second, crews):
    # The states are: both work, the first is down, the second is down, and both are.
    moves = {
        (0, 1): 0.01,
        (1, 0): 1 / 20,
        (1, 3): second[0],
        (2, 0): 1 / second[1],
        (2, 3): 0.01,
        (3, 2): 1 / 20,
    }
    right = steady(moves | ({} if crews else {(3, 1): 1 / second[1]}), 4)[3]
    parts, logic = tables({"A": (0.01, 20, 70), "B": (*second, 70)}, {"top": ("standby", "A; B")})
    model = rb.read_system([parts, logic.assign(crews=crews)], high_rates=True)
    assert value(model.top.unavailability()) == pytest.approx(right)
    assert value(model.study().production()) == pytest.approx(0.7 * (1 - right))
    simulated = rb.read_system([parts, logic], high_rates=True).study(
        crews=crews or 2, histories=2000
    )
    found = rb.estimate(simulated.production(), seed=1, draws=25)
    assert found.mean == pytest.approx(0.7 * (1 - right), abs=ERRORS * found.mcse)


def test_standby_of_trains_and_with_a_common_cause():
    units = {
        "A": (0.004, 20, None),
        "a": (0.006, 20, None),
        "B": (0.004, 20, None),
        "b": (0.006, 20, None),
    }
    trains = {
        "top": ("cold spare", "one; two"),
        "one": ("series", "A; a"),
        "two": ("series", "B; b"),
    }
    assert 1 - value(study(units, trains).availability()) == pytest.approx(0.02 / 1.22)
    pair = tables(
        dict.fromkeys("AB", (0.01, 20, None)),
        {"top": ("cold spare", "A; B")},
        ccf_group="g",
        ccf_beta=0.1,
    )
    own = 0.18**2 / 2 / (1.18 + 0.18**2 / 2)
    assert value(rb.read_system(pair, high_rates=True).top.availability()) == pytest.approx(
        (1 - own) / 1.02
    )


def test_one_crew_for_three_units_and_a_spare_that_must_be_ordered():
    weights = np.array([1, 3 * 0.25, 6 * 0.25**2, 6 * 0.25**3])
    crewed = study(
        dict.fromkeys("ABC", (0.01, 25, 40)), {"top": ("2oo3", "A; B; C")}, crews=1, histories=1000
    )
    parts = tables(
        {"A": (0.01, 5, 100)}, {"top": ("series", "A")}, spares=0, **{"lead time (h)": 20}
    )
    for quantity, right in (
        (crewed.production(), weights @ [1, 0.8, 0.4, 0] / weights.sum()),
        (crewed.availability(), weights[:2].sum() / weights.sum()),
        (crewed.time_at(40), weights[:3].sum() / weights.sum()),
        (rb.read_system(parts).study(histories=1000).availability(), 0.8),
    ):
        found = rb.estimate(quantity, seed=1, draws=25)
        assert found.mean == pytest.approx(right, abs=ERRORS * found.mcse)
    assert "own crew and spare" in rb.estimate(rb.read_system(parts).top.availability()).warnings[0]


def test_tested_items_with_a_repair_time_and_a_common_cause():
    pair = tables(
        dict.fromkeys("AB", (1e-4, 24, None)),
        {"top": ("parallel", "A; B")},
        ccf_group="g",
        ccf_beta=0.1,
        **{"interval (h)": 720},
    )
    voted = rb.VotedGroup("g", 1, 2, rate=1e-4, beta=0.1, interval=720, downtime=24)
    assert value(rb.read_system(pair).top.unavailability()) == pytest.approx(value(voted.pfd()))


def run(folder, parts, logic, *words):
    for name, table in (("parts", parts), ("logic", logic)):
        table.to_csv(folder / f"{name}.csv", index=False)
    return main(
        [
            "run",
            str(folder / "parts.csv"),
            str(folder / "logic.csv"),
            "--seed",
            "1",
            "--draws",
            "25",
            *map(str, words),
        ]
    )


def test_the_command_gives_per_cent_and_hours(tmp_path, capsys):
    given = tables(dict.fromkeys("AB", (1e-3, 25, "60%")), {"top": ("parallel", "A; B")})
    assert run(tmp_path, *given, "--capacity", "60%", "--throughput", 120, "--json") == 0
    found, q = (
        {each["name"]: each["mean"] for each in json.loads(capsys.readouterr().out)["results"]},
        1 / 41,
    )
    names = [
        "availability (%)",
        "downtime a year",
        "production (%)",
        "time at a capacity of 60 (%)",
        "shares of the loss",
    ]
    assert [found[f"top {name}"] for name in names] == pytest.approx(
        [100 - 100 * q**2, 8760 * q**2, 100 - 100 * q, 100 - 100 * q**2, 0.5]
    )


KINDS = [
    {"probability": 0.01},
    {"rate (per hour)": 1e-5},
    {"shape": 2, "scale (h)": 5e4},
    {"rate (per hour)": 1e-4, "mttr (h)": 24},
    {"rate (per hour)": 1e-5, "interval (h)": 720},
    {"rate (per hour)": 1e-5, "interval (h)": 4380.37, "mttr (h)": 8},
]
FLAGS = [
    [],
    [],
    ["--time", 720],
    ["--importance", "raw"],
    ["--importance", "barlow_proschan"],
    ["--cut-sets", 3],
    ["--crews", 1],
]


@pytest.mark.parametrize("seed", range(120))
def test_no_message_points_a_workbooks_user_at_python(seed, tmp_path, capsys):
    rng = np.random.default_rng(seed)
    kinds = rng.choice(KINDS, 2)
    parts = pd.DataFrame(
        [{"name": name} | kinds[int(name == "C" or rng.random() < 0.2)] for name in "ABC"]
    )
    more = [{}, {"capacity (%)": 60}, {"ccf group": ["g", "g", None], "ccf beta": [0.1, 0.1, None]}]
    types = ["and", "or", "cold spare", "pand", "xor"]
    logic = pd.DataFrame(
        {"gate": ["top", "pair"], "type": rng.choice(types, 2), "inputs": ["pair; C", "A; B"]}
    )
    assert run(
        tmp_path, parts.assign(**rng.choice(more)), logic, *FLAGS[rng.integers(len(FLAGS))]
    ) in (0, 2)
    said = " ".join(capsys.readouterr())
    assert not re.findall(r"rb\.\w+|\w+\(t?\)|\b\w+=|_gate|NonRepairable|OnDemand|Python", said), (
        said
    )

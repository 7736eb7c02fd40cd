"""The plant simulator's events a second, beside a plain SimPy model of the same plant.

Pairs of units in series share crews and a pool of spares.
An event is a failure, a delivery or the end of a repair.
"""

import math
import random
import sys
import time

import numpy as np
from _common import best_time

import relbayes as rb
from relbayes.solvers.simulation import plants
from relbayes.states.plant_simulation import PlantSimulation

HOURS, HISTORIES, SIGMA, LEAD = 1e5, 100, 0.4, 50


def plain(size, seed):
    """Its events, and the share of the demand that it meets."""
    import simpy

    rng, clock = random.Random(seed), simpy.Environment()
    crews, stock = (
        simpy.PriorityResource(clock, size // 50),
        simpy.Container(clock, init=size // 20),
    )
    stages, tally = [1.2] * (size // 2), {"events": 0, "since": 0, "made": 0}

    def change(stage, capacity):
        tally["made"] += min(min(stages), 1) * (clock.now - tally["since"])
        tally["since"], tally["events"] = clock.now, tally["events"] + 1
        stages[stage] += capacity

    def delivery():
        yield clock.timeout(LEAD)
        tally["events"] += 1
        stock.put(1)

    def unit(number):
        while True:
            yield clock.timeout(rng.weibullvariate(1000 + 200 * number / size, 2))
            change(number // 2, -0.6)
            clock.process(delivery())
            yield stock.get(1)
            with crews.request(number) as crew:
                yield crew
                yield clock.timeout(rng.lognormvariate(math.log(10), SIGMA))
            change(number // 2, 0.6)

    for number in range(size):
        clock.process(unit(number))
    clock.run(HOURS)
    return tally["events"], tally["made"] / tally["since"]


def ours(size):
    """Its events a second on one core, its seconds for a whole estimate, and that estimate."""
    repair = rb.LogNormal(mu=math.log(10), sigma=SIGMA)
    units = [
        rb.AlternatingRenewal(
            str(i), life=rb.Weibull(shape=2, scale=1000 + 200 * i / size), downtime=repair
        )
        for i in range(size)
    ]
    stages = [dict.fromkeys(units[i : i + 2], 0.6) for i in range(0, size, 2)]
    pool = rb.SparePool(units, stock=size // 20, lead_time=LEAD)
    simulation = PlantSimulation("plant", stages, size // 50, [pool], [], 1, None)
    table, events = simulation.plan.tables(np.array([[*map(float, simulation.args)]]))[0], []
    layout = simulation.plan.layout
    arguments = layout, plants.workspace(layout), table, np.uint64(1), np.array([HOURS]), False
    seconds = best_time(
        lambda: events.append(plants.history(*arguments, np.zeros((1, plants.LOSSES + size))))
    )
    plant = rb.Production(
        "plant", stages, demand=1, crews=size // 50, spares=[pool], histories=HISTORIES
    )
    start, found = time.perf_counter(), rb.estimate(plant.production_availability(HOURS), seed=1)
    return events[0] / seconds, time.perf_counter() - start, found


try:
    import simpy  # noqa: F401
except ImportError:
    print("plant_simulation.py: skipped, as it needs simpy")
    sys.exit(0)
for size in (50, 200, 800):
    speed, seconds, found = ours(size)
    events, made = plain(size, 1)
    theirs = events / best_time(lambda size=size: plain(size, 1), 3)
    print(
        f"{size} units: {speed / 1e6:.1f} million events a second on one core, SimPy "
        f"{theirs / 1e6:.3f}, ratio "
        f"{speed / theirs:.0f} (target 50). An estimate takes {seconds:.1f} s: {found.mean:.4f}, "
        f"SimPy {made:.4f}"
    )

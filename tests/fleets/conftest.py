import numpy as np
import pytest
from simulated_fleets import WINDOW, simulate

import relbayes as rb

CLASSES = {"Pump": (2.6, 3e4), "Fan": (1, 3e4), "Valve": (1, 2e5), "Relay": (1, 3e6)}


@pytest.fixture(scope="session")
def truth():
    return simulate(np.random.default_rng(3), CLASSES, each=45, bad=0.04)


@pytest.fixture(scope="session")
def fitted(truth):
    fleet = rb.read_fleet(*truth.plain, **WINDOW)
    return fleet, rb.fit(fleet, seed=1, draws=1000)

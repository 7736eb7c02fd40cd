"""Two pumps on one power supply, diagnosed from a low-flow alarm. All figures are illustrative.

Run it with: relbayes run models/pump_diagnosis.py
"""

import relbayes as rb

rate = rb.FailureRate("pump rate", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
fails_in_a_month = rb.Exponential(rate=rate).unreliability(720)

# With power, each pump fails on its own. Without it, both stop.
pump_table = {"on": {"stopped": fails_in_a_month}, "lost": [0, 1]}


def flow(*pumps):
    return ["none", "half", "full"][pumps.count("running")]


station = rb.BayesianNetwork(
    "station",
    [
        rb.ChanceNode("power", ["on", "lost"], counts=[238, 2]),
        rb.ChanceNode("pump A", ["running", "stopped"], ["power"], table=pump_table),
        rb.ChanceNode("pump B", ["running", "stopped"], ["power"], table=pump_table),
        rb.DeterministicNode("flow", ["full", "half", "none"], ["pump A", "pump B"], rule=flow),
        rb.ChanceNode(
            "alarm",
            ["quiet", "sounds"],
            ["flow"],
            table={"full": [0.99, 0.01], "half": [0.3, 0.7], "none": [0.02, 0.98]},
        ),
    ],
    equivalent_samples=200,
)

alarm = {"alarm": "sounds"}
results = {
    "The alarm sounds": station.probability("alarm", "sounds"),
    "Power is lost, given the alarm": station.probability("power", "lost", alarm),
    "The same, once pump A is found stopped": station.probability(
        "power", "lost", {**alarm, "pump A": "stopped"}
    ),
    "Flow, given the alarm": station.probability("flow", given=alarm),
}

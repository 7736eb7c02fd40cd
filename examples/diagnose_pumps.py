"""A fault tree as a network: what has failed, now that there is no flow? The figures are illustrative."""

import relbayes as rb

pump_rate = rb.FailureRate("pump rate", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
supply_rate = rb.FailureRate("supply rate", rb.LogNormal(median=2e-6, error_factor=3))

pumps = [rb.NonRepairable(f"pump {side}", rate=pump_rate) for side in "AB"]
no_flow = rb.or_gate(rb.NonRepairable("power supply", rate=supply_rate), rb.and_gate(*pumps))

for hours in (24, 720, 8760):
    net = rb.BayesianNetwork.from_system("station", no_flow, hours)
    suspect = net.probability("power supply", "failed", given={"system": "failed"})
    print(f"After {hours} h,", rb.estimate(suspect, seed=1))

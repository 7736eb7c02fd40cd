"""An emergency injection system that must start on demand and then run for 24 hours.

Two of three pressure transmitters start it. Two of four pumps, one of two injection valves, a check
valve, and either the grid or a diesel must then work. Times are in hours.

The layout, and every figure marked illustrative, are invented. The rest comes from:
  [INL]  Idaho National Laboratory, INL/EXT-21-65055: industry-average performance of components,
         2020 update. The codes are that report's.
  [GOM]  Gaver and O'Muircheartaigh (1987), Technometrics 29(1): ten pumps at one power plant.

Common-cause failures are left out, so the redundant parts look better than real ones would.

Run it with: relbayes run models/emergency_cooling.py
"""

import relbayes as rb

MISSION = 24

# Ten pumps that plainly differ [GOM]. Each gets its own rate, drawn from a population.
pump_rates = rb.PlantRates(
    "pump fails to run",
    failures=[5, 1, 5, 14, 3, 19, 1, 1, 4, 22],
    exposure=[94_300, 15_700, 62_900, 126_000, 5_240, 31_400, 1_050, 1_050, 2_100, 10_500],
)

# Industry priors [INL], updated with illustrative plant records.
pump_start = rb.FailureProbability(  # MDP-FTS-NS
    "pump fails to start", rb.Beta(alpha=2.07, beta=3520), failures=1, demands=960
)
valve_open = rb.FailureProbability(  # MOV-FTO
    "valve fails to open", rb.Beta(alpha=2.48, beta=7220), failures=1, demands=480
)
diesel_start = rb.FailureProbability(  # EDG-FTS
    "diesel fails to start", rb.Beta(alpha=23.8, beta=10_700), failures=2, demands=240
)
diesel_run = rb.FailureRate(  # EDG-FTR
    "diesel fails to run", rb.Gamma(shape=3.83, rate=3250), failures=1, exposure=1100
)

# Industry priors [INL] with no records of our own: CKV-FTO and BUS-FTOP-DC.
check_valve_open = rb.FailureProbability("check valve sticks", rb.Beta(alpha=0.5, beta=44_800))
bus_rate = rb.FailureRate("DC bus fails", rb.Gamma(shape=1.5, rate=2.1e6))

# Illustrative, in the handbooks' form of a median and an error factor.
transmitter_rate = rb.FailureRate(
    "transmitter fails", rb.LogNormal(median=2e-6, error_factor=5), failures=1, exposure=525_600
)
grid_loss = rb.FailureProbability("grid is lost", rb.LogNormal(median=5e-3, error_factor=3))

# While the plant runs, the actuation waits: transmitters are tested in turn, and the bus is watched.
transmitters = [
    rb.Tested(f"transmitter {i}", rate=transmitter_rate, interval=2190, first_test=730 * i)
    for i in (1, 2, 3)
]
actuation = rb.series(
    rb.k_of_n(2, *transmitters), rb.Repairable("DC bus", rate=bus_rate, downtime=8)
)

# The four installed pumps are taken to be numbers 3 to 6 of the records.
pumps = [
    rb.series(
        rb.OnDemand(f"pump {i} start", probability=pump_start),
        rb.NonRepairable(f"pump {i} run", rate=pump_rates[i]),
    )
    for i in (3, 4, 5, 6)
]
valves = [rb.OnDemand(f"injection valve {side}", probability=valve_open) for side in "AB"]
diesel = rb.series(
    rb.OnDemand("diesel start", probability=diesel_start),
    rb.NonRepairable("diesel run", rate=diesel_run),
)

injection = rb.series(
    # A demand comes at a random time, so it meets the actuation's long-run unavailability.
    rb.OnDemand("actuation", probability=actuation.unavailability()),
    rb.k_of_n(2, *pumps),
    rb.parallel(*valves),
    rb.OnDemand("check valve", probability=check_valve_open),
    rb.parallel(rb.OnDemand("grid", probability=grid_loss), diesel),
)

results = {
    "Injection fails within 24 h": injection.unreliability(MISSION),
    "Injection fails to start": injection.unreliability(0),
    "Actuation is unavailable": actuation.unavailability(),
    "Diesel fails within 24 h": diesel.unreliability(MISSION),
    "Rate of a new pump, per hour": pump_rates.new_plant,
    "Unreliability by mission length, in hours": injection.unreliability([1, 8, 24, 72, 168]),
    "Rate of each pump, per hour": pump_rates.plants,
}

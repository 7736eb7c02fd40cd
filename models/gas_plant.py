"""A gas plant of 40 units that share three crews and two pools of spares. Times are in hours.

All figures are illustrative. Run it with: relbayes run models/gas_plant.py
"""

import relbayes as rb

YEARS = 5 * 8760

pump_rate = rb.FailureRate("pump", rb.Gamma(shape=2, rate=1e4), failures=31, exposure=140_000)
cooler_rate = rb.FailureRate("cooler", rb.Gamma(shape=1.5, rate=2e4), failures=9, exposure=160_000)
compressor_life = rb.Weibull(
    shape=2.5, scale=rb.Parameter("compressor scale", rb.LogNormal(median=12_000, error_factor=1.5))
)
overhaul = rb.LogNormal(median=70, error_factor=2)

pumps = [rb.Repairable(f"pump {n}", rate=pump_rate, downtime=16) for n in range(1, 21)]
coolers = [rb.Repairable(f"cooler {n}", rate=cooler_rate, downtime=30) for n in range(1, 17)]
compressors = [
    rb.AlternatingRenewal(f"compressor {n}", life=compressor_life, downtime=overhaul)
    for n in "ABCD"
]

plant = rb.Production(
    "gas plant",
    [dict.fromkeys(pumps, 5.5), dict.fromkeys(coolers, 6.5), dict.fromkeys(compressors, 30)],
    demand=100,
    crews=3,
    spares=[
        rb.SparePool(pumps, stock=3, lead_time=340),
        rb.SparePool(compressors, stock=1, lead_time=rb.LogNormal(median=1500, error_factor=1.5)),
    ],
    maintenance=[rb.PreventiveMaintenance(compressors, interval=6000, duration=24)],
)

results = {
    "production availability": plant.production_availability(YEARS),
    "time at full output": plant.interval_availability(YEARS),
    "wait for a crew": plant.crew_wait(YEARS),
    "wait for a spare": plant.spare_wait(YEARS),
    "share of the loss": plant.loss_shares(YEARS),
}

"""From a handbook prior and a few records to a decision. All figures are illustrative."""

import relbayes as rb

# What we believed, and what we then saw. Times are in hours.
pump = rb.FailureRate("pump", rb.Gamma(shape=1.5, rate=4e4), failures=3, exposure=61_000)
valve = rb.FailureProbability("valve", rb.Beta(alpha=0.5, beta=400), failures=1, demands=320)
sensor = rb.FailureRate("sensor", rb.LogNormal(median=6e-6, error_factor=3))

# The two pumps fail separately, but what we do not know about their rate is the same for both.
cooling = rb.series(
    rb.parallel(rb.NonRepairable("pump A", rate=pump), rb.NonRepairable("pump B", rate=pump)),
    rb.OnDemand("valve", probability=valve),
    rb.NonRepairable("sensor", rate=sensor),
)

posterior = rb.fit(cooling, seed=1)
print(posterior, end="\n\n")
print(posterior[cooling.reliability([24, 168, 720])], end="\n\n")
print(posterior[cooling.mttf()])
print(posterior[rb.predict_failures(pump, exposure=87_600, name="pump failures in ten years")])

met = posterior[cooling.unreliability(720)].prob_below(0.01)
print(f"The target of 0.01 in a month is met with probability {met:.2f}.")

# Next year's records start from this year's posterior.
next_year = rb.FailureRate("pump", posterior[pump].as_prior(), failures=0, exposure=17_520)
print(rb.estimate(next_year, seed=1))

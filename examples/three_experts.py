"""Three opinions become one prior, and field data say who was right. The figures are illustrative."""

import relbayes as rb

opinions = {
    "vendor": rb.elicit(rb.LogNormal, {0.05: 2e-6, 0.95: 1e-5}),
    "maintenance": rb.elicit(rb.LogNormal, best=3e-5, lower=8e-6, upper=1e-4),
    "analyst": rb.elicit(rb.Gamma, mean=2e-5, exposure=5e4),
}
print(opinions["maintenance"].elicitation, end="\n\n")

pool = rb.linear_pool(opinions)
print(rb.estimate(rb.FailureRate("before the trial", pool), seed=1))

rate = rb.FailureRate("after the trial", pool, failures=4, exposure=96_000)
posterior = rb.fit(rate, seed=1)
print(posterior[rate], end="\n\n")

for expert, weight in posterior[pool.updated_weights(rate)].mean.to_pandas().items():
    print(f"The weight of {expert} went from 0.33 to {weight:.2f}.")

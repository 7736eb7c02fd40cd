"""A new seal: three experts, a pooled prior, and then field data. All figures are illustrative.

Run it with: relbayes run models/seal_judgment.py
"""

from pathlib import Path

import relbayes as rb

# Eight calibration questions show whose ranges hold the truth, and how tightly.
panel = rb.read_experts(Path(__file__).with_name("seal_experts.csv"))
pooled = panel.combine("global").prior("new seal leaks")

before = rb.FailureRate("before the trial", pooled)
after = rb.FailureRate("after the trial", pooled, failures=4, exposure=96_000)

results = {
    "Leak rate per hour, from the experts": before,
    "Leak rate per hour, after the trial": after,
    "A seal leaks within a year": rb.NonRepairable("seal", rate=after).unreliability(8760),
}

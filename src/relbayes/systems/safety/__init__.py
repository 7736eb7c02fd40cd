"""Safety instrumented functions, their safety integrity level (SIL), and layers of protection.

Start with `voted_groups.py`. A `SafetyFunction`, in `functions.py`, is such groups in series. Both get
their probability of failure on demand (PFD) and frequency of dangerous failure (PFH) from `protection.py`.

- From arguments to causes: `devices.py` checks each device's figures, `stated_groups.py` arranges the
  devices in channels, and `causes.py` divides their failures into independent and common causes.
- From causes to figures: `exact_model.py` makes a fault tree of the causes, and `iec_and_pds.py` applies
  the handbooks' formulas to them.
- From figures to a verdict: `judging.py` applies the limits in `sil.py` and `architecture.py`, and finds
  the longest test interval with `intervals.py`. `verdicts.py` holds the result and puts it in words.
- Layer-of-protection analysis: `layers.py` has the scenarios and their causes, and `lopa.py` assesses them.
"""

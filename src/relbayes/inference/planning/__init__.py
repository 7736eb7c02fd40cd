"""The planning of a fit: what the model holds, and which parts of it can be sampled separately.

Start with `model.py`, whose `Model` collects the parameters, priors and evidence. `plan` in `blocks.py` then
solves the conjugate updates, and splits the rest into independent `Block`s for the samplers.

The other modules support those two and the samplers. `units` reconciles the units of the evidence, `factors`
recognises group effects, `coordinates` maps parameters to unconstrained positions, `seeds` gives each part
its own random stream, and `naming` makes names safe for PyMC and netCDF.
"""

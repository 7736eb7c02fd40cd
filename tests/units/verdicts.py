"""Whether a case gives the same physical answer, whatever units it is stated in."""

import warnings

import numpy as np

import relbayes as rb
from relbayes.core.graph.meaning import PLAIN
from units.statements import Plain, Stated, in_hours


def answer(case, statement, folder=None):
    """Its figures in hours, and their Monte Carlo errors. With a folder, the fit is saved and loaded."""
    found = case.build(statement)
    found, *evidence = found if isinstance(found, tuple) else [found]
    if isinstance(found, rb.Quantity):
        posterior = rb.fit(found, *evidence, seed=1, draws=250 if case.fitted else 4)
        if folder:
            posterior.save(folder / "fit.nc")
            posterior = rb.load(folder / "fit.nc")
        found = posterior[found]
    if isinstance(found, rb.Estimate):
        figures, errors, unit = found.sample.average, found.sample.error_of_average, found.unit
    elif hasattr(found, "iloc"):
        figures, errors, unit = found.to_numpy(float), 0, ""
    else:
        figures, errors, unit = found, 0, getattr(found, "meaning", PLAIN).unit_text
    factor = in_hours(unit, case.power) if isinstance(statement, Stated) else 1
    return np.multiply(figures, factor), np.multiply(errors, factor)


def verdicts(case, seeds, folder):
    """For each seed: "agreed", or what went wrong. The first is saved and loaded too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rb.RelbayesWarning)
        right, error = answer(case, Plain())
        usual = len(caught)
        for seed in seeds:
            del caught[:]
            try:
                found, own = answer(case, Stated(seed), folder if seed == seeds[0] else None)
            except rb.InputError as refusal:
                yield f"refused with seed {seed}: {refusal}"
                continue
            # A search stops at three or four digits, and quadrature at five.
            digits = (
                1e-2 if "longest_test" in case.code else 1e-3 if "optimize" in case.code else 2e-5
            )
            allowed = 5 * np.hypot(error, own) * case.fitted + digits * np.abs(right)
            if not np.all(np.abs(found - right) <= allowed):
                yield f"wrong with seed {seed}: {found}, where {right} is right"
            elif len(caught) > usual and not case.fitted:
                yield f"warned with seed {seed}: {caught[-1].message}"
            else:
                yield "agreed"

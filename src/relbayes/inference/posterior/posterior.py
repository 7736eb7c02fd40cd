"""`Posterior`: the draws of a fit, from which any quantity of its model is estimated."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

from relbayes.core.graph.quantity import Quantity, Single, Value
from relbayes.core.model.parameter import Parameter
from relbayes.inference.checks import run_checks
from relbayes.inference.draws import maximum_likelihood, variance
from relbayes.inference.draws.entries import as_frame, summarised
from relbayes.inference.draws.joint import Joint
from relbayes.inference.draws.joint_prior import joint_prior
from relbayes.inference.planning.model import Fittable
from relbayes.inference.posterior.findings import role_of
from relbayes.inference.posterior.results import Results
from relbayes.inference.storage import files
from relbayes.inference.summaries import display
from relbayes.inference.summaries.display import row_name
from relbayes.inference.summaries.estimates import Estimate
from relbayes.inference.summaries.level import Level
from relbayes.signatures import Checked, checked

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from relbayes.inference.checks.verdicts import Checks

_MOST_PARAMETERS_SHOWN = 40


class Posterior(Checked):
    """Draws from the joint posterior of a model's parameters. `fit` makes one.

    `posterior[quantity]` gives the `Estimate` of any quantity that is made from the fitted
    parameters, including one written after the fit. Nothing is sampled again. A parameter can also
    be looked up by its name.

    Attributes:
        diagnostics: The convergence checks.
        warnings: Every warning of the fit. Each also travels with the estimates that it concerns.
        notes: Remarks on how the data were read, such as columns that were not used.
        seed: The seed that repeats this fit.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> posterior = rb.fit(pump, seed=1)
        >>> round(posterior[rb.Exponential(rate=pump).reliability(720)].mean, 2)
        0.96
    """

    def __init__(self, joint: Joint) -> None:
        self.joint, self.seed, self.diagnostics = joint, joint.seed, joint.diagnostics
        self.warnings, self.notes = joint.warnings, joint.notes

    @overload
    def __getitem__(self, quantity: str) -> Estimate: ...
    @overload
    def __getitem__(self, quantity: Single) -> Estimate[float]: ...
    @overload
    def __getitem__(self, quantity: Value) -> Estimate[xr.DataArray]: ...
    def __getitem__(self, quantity: Value) -> Estimate:
        """Return the `Estimate` of a quantity of the fitted model, or of a parameter by its name.

        Raises:
            UnknownNameError: If the quantity rests on a parameter or on records that were not in the fit.
            InputError: If the quantity is undefined in some draws, as with 0 / 0.
            TooLargeError: If its draws would hold more than 500 million numbers. Lower `draws`, or ask for
                fewer values at once.
        """
        return self.joint[quantity]

    # Without this, Python would iterate by looking up 0, 1, 2 and so on for ever.
    __iter__ = None

    def at_level(self, level: float) -> Posterior:
        """Return the same fit with intervals of another probability, such as 0.95, in all that it shows."""
        joint = copy.copy(self.joint)
        joint.level = Level.of(level)
        return Posterior(joint)

    def summary(self) -> pd.DataFrame:
        """Return a table of every parameter's summaries, and how it was drawn.

        Returns:
            A table indexed by `parameter`, with a row for each element, such as a plant. It has the columns
            of `Estimate.to_frame`, and `method`: the sampler's name, "exact" or "prior".
        """
        import pandas as pd

        frames = []
        for marginal in self.joint.marginals.values():
            estimate = self.joint.estimate_of(marginal)
            frame = estimate.to_frame().assign(method=marginal.method)
            frame.index = pd.Index([row_name(marginal.name, p.coords) for p in estimate.points()])
            frames.append(frame)
        table = (pd.concat(frames) if frames else pd.DataFrame()).rename_axis("parameter")
        return table.assign(unit=table.pop("unit").fillna("")) if "unit" in table else table

    def to_frame(self, results: Mapping[str, Value]) -> pd.DataFrame:
        """Return the summaries of labelled quantities as one table.

        Returns:
            A table with a row for each point of a curve or list. The columns are `name`, one for each
            dimension, `mean`, `median`, `lower`, `upper`, `prob` (the interval's level) and `note`. `unit`,
            `time_unit` and `simulation_error` follow where any result has them.
        """
        return as_frame(summarised(self.joint, results), self.joint.level)

    def variance_shares(self, quantity: Quantity) -> pd.DataFrame:
        """Return each parameter's share of a quantity's variance, the largest first.

        A share is the part of the variance that knowing that parameter would remove, on average: the
        first-order Sobol index. Interactions make the sum less than 1, and correlations can make it
        more. For a result that spans decades, ask about `np.log(quantity)`.

        Returns:
            A table indexed by `parameter`, with the `share` and its Monte Carlo error `mcse`.

        Raises:
            InputError: If the quantity has dimensions, is constant or has no finite variance, or if there
                are fewer than 100 draws.
        """
        return variance.shares(self.joint, quantity)

    def maximum_likelihood(self, results: Mapping[str, Quantity]) -> pd.DataFrame:
        """Return the maximum-likelihood values of labelled quantities beside their posterior, as a check.

        Priors play no part, beyond their range.

        Returns:
            A table indexed by `result`, with the columns "maximum likelihood", "median" and the interval's
            ends, such as "5%" and "95%". `attrs["log_likelihood"]` is the maximum of the log likelihood.

        Raises:
            InputError: If a parameter is part of a hierarchy or has no data, the likelihood has no peak, a
                result is a curve or a prediction, or the fit was loaded without its model.
        """
        return maximum_likelihood.beside_the_posterior(self.joint, results)

    def to_datatree(self) -> xr.DataTree:
        """Return the draws as an `xarray.DataTree` in ArviZ's layout.

        Returns:
            A tree with the groups `posterior`, `log_likelihood`, `observed_data` and `sample_stats`. An empty
            group is left out, as is a `log_likelihood` of more than 50 million values.
        """
        return files.as_datatree(self.joint)

    def to_arviz(self) -> Any:
        """Return the fit as the installed ArviZ takes it: an InferenceData, or from version 1 a DataTree.

        Beside the groups of `to_datatree`, it has `prior`, `prior_predictive` and `posterior_predictive`. An
        improper prior has no draws. A censored record stands at its known end, and is simulated no further.

        Raises:
            InputError: If the fit was loaded without its model.
        """
        from relbayes.inference.storage.arviz_groups import to_arviz

        return to_arviz(self.joint)

    def as_prior(
        self, *quantities: Quantity, names: Sequence[str] | None = None
    ) -> tuple[Parameter, ...]:
        """Return new parameters whose joint prior is the posterior of these quantities, for the next update.

        It is a mixture of normals on their logarithms or log odds, so it keeps their dependence and their
        units. If that is not close to the draws, there is a warning.

        Args:
            quantities: Up to 12 quantities, none of which follows from the others.
            names: The names of the new parameters. The default is the quantities' labels.

        Returns:
            A tuple with one `Parameter` for each quantity, in their order.

        Raises:
            InputError: If a quantity is not one uncertain, finite number, if it follows from the others, or
                if there are fewer than 100 draws for each quantity.

        Example:
            >>> life = rb.LifeModel("seal", rb.Weibull, time=[410, 650, 720, 980, 1200], failed=1)
            >>> shape, scale = rb.fit(life, seed=1).as_prior(*life.parameters.values())
            >>> round(rb.estimate(rb.Weibull(shape=shape, scale=scale).b_life(50), seed=1).median, -2)
            800.0
        """
        return joint_prior(self.joint, quantities, names)

    def check(self) -> Checks:
        """Check the model, with a verdict in plain words for each check.

        The checks are convergence, conflict between prior and data, posterior predictive fit,
        whether plants can be pooled, and sensitivity to the prior.

        Returns:
            `Checks`, a tuple with the failed checks first. Its `passed` says whether none failed.

        Raises:
            InputError: If the fit was loaded without its model.
        """
        return run_checks(self.joint)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a netCDF file that `rb.load` and ArviZ open.

        An earlier file stays whole until the new one is complete.

        Raises:
            InputError: If the file cannot be written; or if, without `overwrite`, it would replace an input,
                or a table or workbook that relbayes did not write.
        """
        files.save(self.joint, path, overwrite)

    def _table(self) -> tuple[list[str], list[list[str]], range]:
        rows: list[list[str]] = []
        for marginal in self.joint.marginals.values():
            if len(rows) > _MOST_PARAMETERS_SHOWN:
                break
            estimate = self.joint.estimate_of(marginal)
            rest = [marginal.method, estimate.note()]
            rows += [
                [estimate.meaning.titled(row_name(marginal.name, p.coords)), *p.figures, *rest]
                for p in estimate.points()
            ]
        if len(rows) > _MOST_PARAMETERS_SHOWN:
            rows[_MOST_PARAMETERS_SHOWN:] = [["... see summary()", *[""] * 6]]
        return ["parameter", *self.joint.level.columns, "drawn", "note"], rows, range(1, 5)

    def _remarks(self) -> list[str]:
        return [self.joint.verdict(), *self.notes]

    def __repr__(self) -> str:
        table, remarks = display.text_table(*self._table()), map(display.printable, self._remarks())
        return "\n".join([*display.warning_lines(self.warnings), table, *remarks])

    def _repr_html_(self) -> str:
        """Return the table as HTML, with the checks and findings, for which a notebook has room."""
        results = Results(self, {}).reviewed()
        checks = results.checks(notes=False)
        passed = (
            f"{sum(check.status != 'fail' for check in checks)} of {len(checks)} checks passed."
        )
        findings = [each for each in results.findings if role_of(each) != "technical"]
        above, below = (
            "".join(f"<p>{display.html_text(each)}</p>" for each in lines)
            for lines in (results.failures(), [*findings, *self._remarks()])
        )
        folded = f"<details><summary>{passed}</summary>{checks._repr_html_()}</details>"
        table = display.html_table(*self._table())
        warnings = display.html_warnings(results.warnings)
        return f"<div>{above}{warnings}{table}{below}{folded}</div>"


@checked
def load(path: str | os.PathLike[str], *models_and_evidence: Fittable) -> Posterior:
    """Open a posterior that `Posterior.save` wrote. No code in the file is run; it holds none.

    Define the model again, and any quantity of it can be looked up without sampling. A parameter
    whose prior or data has changed since is refused by name.

    Args:
        path: The file.
        models_and_evidence: Optional: what was passed to `fit`. It is then checked as a whole,
            including evidence that belongs to no component, and `check()` becomes available.

    Returns:
        The `Posterior`.

    Raises:
        InputError: If the file cannot be read, is damaged, is no saved posterior or is from a newer relbayes;
            or if `models_and_evidence` has more or less evidence than the fit had.
        UnknownNameError: If a parameter in `models_and_evidence` is new, or its prior or data has changed.

    Example:
        >>> pump = rb.FailureRate("pump", failures=3, exposure=61_000)
        >>> rb.fit(pump, seed=1).save("pump.nc")
        >>> round(rb.load("pump.nc")[pump * 8760].mean, 1)
        0.5
    """
    saved = files.read(path)
    if models_and_evidence:
        saved.attach(models_and_evidence)
    return Posterior(saved)

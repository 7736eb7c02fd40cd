"""Published industry-average distributions, as priors."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from relbayes.core.distributions.base import Distribution
from relbayes.core.families.beta import Beta
from relbayes.core.families.gamma import Gamma
from relbayes.core.graph.given import Citation
from relbayes.core.graph.units import HOURS, UNKNOWN, YEARS, TimeUnit
from relbayes.errors import InputError, UnknownNameError, listing, suggestion
from relbayes.signatures import checked
from relbayes.tables.words.units import HOUR_AND_FOOT

if TYPE_CHECKING:
    import pandas as pd

SOURCE = "INL/EXT-21-65055, the 2020 industry averages for US commercial nuclear power plants"
_UNITS = {
    "demand": UNKNOWN,
    "hour": HOURS,
    "hour and foot": TimeUnit(HOUR_AND_FOOT),
    "critical year": YEARS,
    "shutdown year": YEARS,
}
_CAVEATS = {
    "CHL-FTR<1H": " The source gives the same figures as for CHL-FTR>1H, which is doubtful."
}


class Row(NamedTuple):
    """One published distribution: a line of industry.txt."""

    code: str
    component: str
    mode: str
    unit: str
    family: str
    alpha: float
    beta: float
    mean: float
    q95: float
    failures: float
    exposure: float
    method: str

    @property
    def too_narrow(self) -> bool:
        """Whether the row lacks the spread between plants, and so needs widening.

        Only empirical Bayes rows hold that spread, but a shape of a half is wide already.
        """
        return self.method != "EB" and self.alpha > 0.5


@cache
def _rows() -> dict[str, Row]:
    rows, component = {}, ""
    for line in (
        files("relbayes.components").joinpath("industry.txt").read_text("utf-8").splitlines()
    ):
        if line.startswith("["):
            component = line.strip("[]")
        elif line and not line.startswith("#"):
            code, mode, unit, *figures, method = line.split(" | ")
            numbers = [float("nan" if each == "-" else each) for each in " ".join(figures).split()]
            family = "beta" if unit == "demand" else "gamma"
            rows[code.casefold()] = Row(code, component, mode, unit, family, *numbers, method)  # type: ignore[arg-type, call-arg]
    return rows


def _matching(words: str) -> list[Row]:
    wanted = [
        word.removesuffix("s") if len(word) > 3 else word for word in words.casefold().split()
    ]
    return [
        row for row in _rows().values() if all(w in " ".join(row[:3]).casefold() for w in wanted)
    ]


def row_of(code: str) -> Row:
    """Return the row with this code, whatever its case, or raise `UnknownNameError`."""
    if not isinstance(code, str):
        raise InputError(f"An industry prior has a code, such as 'MDP-FTR>1H', not {code!r}.")
    if found := _rows().get(" ".join(code.casefold().split())):
        return found
    near = [row.code for row in _matching(code)]
    hint = (
        f"These match: {listing(near)}."
        if near
        else suggestion(code, [row.code for row in _rows().values()])
    )
    raise UnknownNameError(
        f"No industry prior has the code {code!r}. {hint} rb.industry_priors() lists them."
    )


@checked
def industry_prior(code: str, *, widen: bool = True) -> Distribution:
    """Return the industry-average distribution of a failure rate, a demand probability or an initiator.

    The distributions are those of INL/EXT-21-65055, for US nuclear power plants. A rate is per hour, and an
    initiator's frequency per year; a plain exposure is in that unit, and any other is converted to it.
    A fit's notes and its report give the citation and the unit.

    Args:
        code: The row's code, as `industry_priors` lists it.
        widen: Whether to widen rows that are too narrow. Many rows are the posterior of the pooled industry
            mean. They hold no plant-to-plant spread, and would swamp one plant's records. So they become the
            constrained noninformative prior with their mean. `False` gives them as published.

    Returns:
        A `Beta` for a probability on demand, and otherwise a `Gamma`.

    Raises:
        UnknownNameError: If no row has this code. The message offers the nearest ones.

    Example:
        >>> rb.industry_prior("MDP-FTR>1H")
        Gamma(shape=0.511, rate=62900)
        >>> rb.industry_prior("AOV-ILS"), rb.industry_prior("AOV-ILS", widen=False)
        (Gamma(shape=0.5, rate=1.5625e+07), Gamma(shape=35.5, rate=1.11e+09))
    """
    row = row_of(code)
    on_demand = row.family == "beta"
    prior = (
        Beta(alpha=row.alpha, beta=row.beta) if on_demand else Gamma(shape=row.alpha, rate=row.beta)
    )
    note = f"The prior {row.code} ({row.component}: {row.mode}) is per {row.unit}, from {SOURCE}."
    if row.too_narrow and widen:
        note += (
            f" Its {prior!r} has no plant-to-plant spread, so it was widened to the constrained "
            "noninformative prior with that mean."
        )
        prior = (Beta if on_demand else Gamma).constrained_noninformative(mean=row.mean)
    elif row.too_narrow:
        note += " It is used as published, without plant-to-plant spread, so it may outweigh the records."
    prior = prior.stated_as(_UNITS[row.unit], 0 if on_demand else -1)
    return prior.replaced(notes=(Citation(note + _CAVEATS.get(row.code, "")),))


@checked
def industry_priors(search: str = "") -> pd.DataFrame:
    """Return the published industry averages whose code or description has all the words in `search`.

    Returns:
        A table with a row for each `code`, and its `component`, `mode`, `family` and `method`. The figures
            are as published: `alpha` and `beta`, the `mean` and the 95th percentile `q95` per `unit`, and the
            industry's `failures` and `exposure`. `widened` marks the rows that `industry_prior` widens.

    Example:
        >>> rb.industry_priors("diesel start").code.tolist()
        ['EDG-FTS']
    """
    import pandas as pd

    if not isinstance(search, str):
        raise InputError(f"industry_priors takes words to search for, not {search!r}.")
    rows = _matching(search)
    return pd.DataFrame(rows, columns=Row._fields).assign(widened=[row.too_narrow for row in rows])

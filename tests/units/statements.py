"""The ways in which a case can state its times and rates. Each case gives them in hours, or per hour."""

import datetime
import math

import numpy as np

import relbayes as rb

HOURS_IN = {"minute": 1 / 60, "hour": 1, "day": 24, "week": 168, "month": 730, "year": 8760}
START = datetime.datetime(2020, 1, 1)


class Plain:
    """Plain numbers in hours, which give the answer that every other statement must agree with."""

    def T(self, hours):
        """A fixed time."""
        return hours

    def R(self, per_hour):
        """A fixed rate."""
        return per_hour

    def unit(self):
        """A unit for a model, and its length in hours."""
        return None, 1

    def _uncertain(self, name, value, power):
        unit, size = self.unit()
        value = value / size**power
        # A parameter's draws follow from its name, so every statement has the same physical ones.
        prior = rb.Uniform(lower=0.95 * value, upper=1.05 * value)
        parameter = rb.FailureRate(name, prior) if power < 0 else rb.Parameter(name, prior)
        return parameter if unit is None else parameter.in_unit(unit if power < 0 else f"{unit}s")

    def span(self, hours):
        """An uncertain time, which gives its model a unit."""
        return self.once(("span", hours), lambda: self._uncertain(f"span {hours}", hours, 1))

    def rate(self, per_hour):
        """An uncertain rate, which gives its model a unit."""
        return self.once(
            ("rate", per_hour), lambda: self._uncertain(f"rate {per_hour}", per_hour, -1)
        )

    def once(self, key, make):
        made = vars(self).setdefault("made", {})
        if key not in made:
            made[key] = make()
        return made[key]

    def life(self, scale, shape=2):
        return rb.Weibull(shape=shape, scale=self.span(scale))

    def Ts(self, *hours):
        return [self.T(each) for each in hours]

    def column(self, heading, *hours):
        """A table's column of times."""
        return {heading: list(hours)}

    def lives(self, hours, failed):
        """A table of lives."""
        return {"time": hours, "failed": failed}

    def names(self):
        own = ("T", "R", "Ts", "span", "rate", "life", "column", "lives")
        return {"rb": rb, "np": np, **{name: getattr(self, name) for name in own}}


class Stated(Plain):
    """Every time and rate in a unit of its own, as text, a duration, a heading or dates."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def unit(self):
        name = str(self.rng.choice(list(HOURS_IN)))
        return name, HOURS_IN[name]

    def T(self, hours):
        if self.rng.random() < 0.2:
            return datetime.timedelta(hours=hours)
        name, size = self.unit()
        return f"{hours / size:.15e} {name}s"

    def R(self, per_hour):
        if self.rng.random() < 0.2:
            return f"{per_hour * 1e9:.15e} FIT"
        name, size = self.unit()
        return f"{per_hour * size:.15e} per {name}"

    def column(self, heading, *hours):
        name, size = self.unit()
        if self.rng.random() < 0.3:
            return {heading: [f"{each / size:.15e} {name}s" for each in hours]}
        return {f"{heading} ({name}s)": [each / size for each in hours]}

    def lives(self, hours, failed):
        if self.rng.random() < 0.6:
            return self.column("time", *hours) | {"failed": failed}
        ends = [START + datetime.timedelta(hours=each) for each in hours]
        return {"installed": [START] * len(ends), "end date": ends, "status": failed_words(failed)}


def failed_words(failed):
    return ["failed" if each else "running" for each in failed]


def in_hours(unit, power):
    """What a figure in a unit such as "per day" is multiplied by, to be in hours to that power."""
    if not power:
        return 1
    name = unit.removeprefix("per ") if power < 0 else unit.removesuffix("s")
    assert name in HOURS_IN and unit.startswith("per ") == (power < 0), f"the unit is {unit!r}"
    return math.pow(HOURS_IN[name], power)

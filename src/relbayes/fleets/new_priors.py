"""The company's own handbook: each class's prior for a new site or a new asset."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd
from scipy import special

from relbayes.fleets.model import FleetModel
from relbayes.inference.draws.joint import Joint
from relbayes.inference.planning.seeds import stream
from relbayes.tables.words.dates import as_text

# The standard deviations of the log rate between sites and between assets, if the records cannot show them.
_UNSEEN_SITE, _UNSEEN_ASSET = 0.7, 0.5
_MOST_NAMED = 200


def _closest_gamma(logs: np.ndarray) -> tuple[float, float]:
    """Return the shape and rate of the gamma that has the 5th and 95th percentiles of these log draws."""
    lower, upper = np.quantile(logs, [0.05, 0.95])
    shapes = np.geomspace(1e4, 0.05, 400)
    widths = np.log(special.gammaincinv(shapes, 0.95) / special.gammaincinv(shapes, 0.05))
    shape = float(np.exp(np.interp(upper - lower, widths, np.log(shapes))))
    return shape, float(special.gammaincinv(shape, 0.95) / np.exp(upper))


def new_priors(joint: Joint, fleet: FleetModel, log_factors: dict[str, np.ndarray]) -> pd.DataFrame:
    """Return the priors of each class: at a new site, for one asset there, and for each failure mode."""
    rng, records = stream(joint.seed, "new priors"), fleet.records
    spreads = [
        fleet.pooled.spreads[name]
        for name in ("site", "class:site")
        if name in fleet.pooled.spreads
    ]
    variance = (
        sum(joint.estimate(each).sample.values ** 2 for each in spreads)
        if spreads
        else _UNSEEN_SITE**2
    )
    sites = (
        joint.estimate(fleet.pooled.levels).sample.values
        + (np.sqrt(variance) * rng.standard_normal(joint.count))[:, None]
    )
    shares = None if fleet.shares is None else joint.estimate(fleet.shares)
    source = f"{', '.join(name for name, _ in records.sources) or 'a fleet'}"
    if not spreads:
        source += "; one site, so the variation between sites is assumed"
    rows = {}
    for place, name in enumerate(fleet.classes):
        own = records.assets[fleet.class_of_asset == place]
        if name in log_factors:
            factors = rng.choice(log_factors[name].ravel(), joint.count)
            factors -= np.log(np.exp(factors).mean())
        else:
            factors = _UNSEEN_ASSET * rng.standard_normal(joint.count)
        kinds = {name: ("a new site", 0.0), f"{name}/asset": ("one asset at a new site", factors)}
        for index, mode in enumerate(shares.dimensions[1].labels if shares else ()):
            logs = np.log(np.maximum(shares.sample.values[:, place, index], 1e-300))  # type: ignore[union-attr]
            kinds.setdefault(f"{name}/{mode}", (f"the mode {mode} at a new site", logs))
        for code, (what, more) in kinds.items():
            shape, rate = _closest_gamma(sites[:, place] + more)
            rows[code] = {
                "for": what,
                "prior": "gamma",
                "alpha": float(f"{shape:.4g}"),
                "beta": float(f"{rate:.4g}"),
                "mean": float(f"{shape / rate:.3g}"),
                "unit": f"per {records.clock.name}" if records.clock else "",
                "time counted": "running" if records.running else "in service",
                "effective size": float(f"{rate:.3g}"),
                "source": source,
                "class": name,
                "failures": int(own["failures"].sum()),
                "exposure": float(own["exposure"].sum()),
                "since": as_text(records.window[0]) if records.window else "",
                "as of": as_text(records.window[1]) if records.window else "",
                "made from": _fingerprint(own) if code == name else "",
            }
    return pd.DataFrame.from_dict(rows, "index").rename_axis("code")


def _fingerprint(assets: pd.DataFrame) -> str:
    """Return each site's totals and one of its assets as JSON, so that the same records can be recognised."""
    sites = assets.groupby("site").agg(
        failures=("failures", "sum"), exposure=("exposure", "sum"), asset=("asset", "min")
    )
    return json.dumps(
        [
            [site, int(failures), float(f"{time:.6g}"), asset]
            for site, failures, time, asset in sites.head(_MOST_NAMED).itertuples()
        ],
        ensure_ascii=False,
    )

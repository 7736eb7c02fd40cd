"""Saved posteriors: netCDF in ArviZ's layout, with a manifest in the group `relbayes`.

docs/saving.md defines the format. A change to it needs a new FORMAT, a migration here, and a
fixture of its own beside the old one.
"""

from __future__ import annotations

import hashlib
import io
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from relbayes.core.graph.dimensions import Dimension
from relbayes.core.graph.units import TimeUnit
from relbayes.core.model.evidence import Evidence
from relbayes.core.model.parameter import Parameter
from relbayes.errors import InputError
from relbayes.inference.draws.joint import Joint
from relbayes.inference.storage import closed_forms, fingerprints
from relbayes.inference.storage.loaded import SavedJoint, SavedMarginal, own_evidence
from relbayes.inference.summaries.diagnostics import Run
from relbayes.inference.summaries.mixing import Mixing
from relbayes.inference.summaries.tails import Orders
from relbayes.tables.words.units import Unit
from relbayes.writing import replacing

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 3


def save(joint: Joint, path: str | os.PathLike[str], overwrite: bool) -> None:
    with replacing(Path(path), overwrite, joint.sources) as scratch:
        tree = joint.tree if isinstance(joint, SavedJoint) else _to_tree(joint)
        # HDF5 crashes when a disk fills under it, so it writes to memory.
        content = io.BytesIO()
        tree.to_netcdf(content, engine="h5netcdf")
        scratch.write_bytes(content.getvalue())


def as_datatree(joint: Joint) -> xr.DataTree:
    if isinstance(joint, SavedJoint):
        return joint.tree.drop_nodes("relbayes").copy(deep=True)
    from relbayes.inference.storage.datatree import to_datatree

    model = joint.whole_model("to_datatree")
    return to_datatree(model, joint.marginals, joint.runs, joint.chains)


def _checksum(values: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()


def _to_tree(joint: Joint) -> xr.DataTree:
    import xarray as xr

    model, tree = joint.whole_model("save"), as_datatree(joint)
    variables = list(tree["posterior"].data_vars) if "posterior" in tree else []
    own, sufficient_stats = own_evidence(model.evidence), model.sufficient_stats[0]
    extra: dict[str, Any] = {}

    def kept(name: str, values: np.ndarray) -> str:
        extra[name] = ([f"{name}_{dim}" for dim in range(values.ndim)], values)
        return name

    parameters = []
    for index, (parameter, variable) in enumerate(zip(model.parameters, variables, strict=True)):
        marginal, stats = joint.marginals[parameter.name], sufficient_stats.get(parameter)
        plain = marginal.readable() is marginal.draws
        parameters.append(
            {
                **{
                    f: getattr(marginal, f)
                    for f in ("name", "method", "chained", "unit", "prior", "data", "warnings")
                },
                "variable": variable,
                "time_unit": _stored_unit(joint, parameter),
                "raw": None if plain else kept(f"raw_{index}", marginal.draws),
                "sha256": [_checksum(marginal.draws), _checksum(marginal.readable())],
                "axes": [[dim.name, list(dim.labels)] for dim in marginal.dimensions],
                "orders": marginal.orders,
                "parents": sorted(parent.name for parent in model.parents[parameter]),
                "fingerprint": fingerprints.of_prior(
                    parameter, joint.draws_of([parameter, *model.parents[parameter]])
                ),
                "own_evidence": own[parameter],
                "closed": closed_forms.stored(marginal.closed),
                "exact": marginal.distribution
                and {
                    "bounds": model.priors[parameter].bounds,
                    "tally": stats and [stats.on_demand, float(stats.failures), float(stats.size)],
                },
            }
        )
    manifest = {
        "seed": joint.seed,
        "chains": joint.chains,
        "draws": joint.count // joint.chains,
        "versions": joint.versions,
        "notes": joint.notes,
        "sources": joint.sources,
        "parameters": parameters,
        "evidence": [
            _describe(evidence, model.depends[id(evidence)], joint) for evidence in model.evidence
        ],
        "runs": [
            {
                "mixing": run.mixing,
                "retried": run.retried,
                "sampler": run.sampler,
                "doubts": run.other_problems,
                "stats": {
                    name: kept(f"run_{i}_{name}", values) for name, values in run.stats.items()
                },
            }
            for i, run in enumerate(joint.runs)
        ],
    }
    text = np.frombuffer(
        json.dumps(_encode_non_finite(manifest), default=str, allow_nan=False).encode(), np.uint8
    )
    kept("manifest", text)
    tree["relbayes"] = xr.Dataset(
        extra, attrs={"manifest_sha256": hashlib.sha256(text.data).hexdigest()}
    )
    tree.attrs["relbayes_format"] = FORMAT
    return tree


def _encode_non_finite(value: Any) -> Any:
    """Return a manifest with each number that JSON lacks as an object, such as {"number": "inf"}."""
    if isinstance(value, dict):
        return {key: _encode_non_finite(each) for key, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [_encode_non_finite(each) for each in value]
    return (
        {"number": str(value)} if isinstance(value, float) and not math.isfinite(value) else value
    )


def _decode_non_finite(value: dict[str, Any]) -> Any:
    return float(value["number"]) if isinstance(value.get("number"), str) else value


def _stored_unit(joint: Joint, parameter: Parameter) -> dict[str, Any] | None:
    meaning = joint.meaning_of(parameter)
    if (base := meaning.unit.settled.base) is None or meaning.power == 0:
        return None
    return {
        **base._asdict(),
        "power": meaning.power,
        "from_evidence": parameter.name in joint.units,
    }


def _restored_unit(stored: dict[str, Any] | None) -> dict[str, Any]:
    """Return a marginal's fields for its unit. Formats 1 and 2 have none."""
    if stored is None:
        return {}
    return {
        "time_unit": TimeUnit(Unit(*(stored[f] for f in Unit._fields))),
        "power": stored["power"],
    }


def _describe(evidence: Evidence, depends: Sequence[Parameter], joint: Joint) -> dict[str, Any]:
    return {
        "title": evidence.title,
        "owner": evidence.owner,
        "parameters": sorted(parameter.name for parameter in depends),
        "fingerprint": fingerprints.of_evidence(evidence, joint.draws_of(depends)),
    }


def read(path: str | os.PathLike[str]) -> SavedJoint:
    """Read a saved fit, and verify its checksums. Any fault of the file raises `InputError`."""
    import xarray as xr

    path = Path(path)
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        _refuse_other_files(path)
        with xr.open_datatree(
            path.resolve(), engine="h5netcdf", decode_times=False, phony_dims="sort"
        ) as opened:
            version = opened.attrs.get("relbayes_format")
            if version is None:
                raise InputError(f"{path} is a netCDF file, but not one that relbayes saved.")
            if int(version) > FORMAT:
                raise InputError(
                    f"{path} has format {version}, from a newer relbayes. This one reads up to format "
                    f"{FORMAT}. Upgrade relbayes."
                )
            return _from_tree(opened.load())
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many kinds of exception.
        raise InputError(
            f"{path} is not a whole saved posterior: it is truncated, damaged, or another kind of "
            f"file ({error})."
        ) from error


def _refuse_other_files(path: Path) -> None:
    """Refuse a file with links or external storage, through which any readable file could pass for draws."""
    import h5py

    with h5py.File(path) as file:
        groups = [file]
        for group in groups:
            for name in group:
                outside = not isinstance(group.get(name, getlink=True), h5py.HardLink)
                if not outside and isinstance(found := group[name], h5py.Dataset):
                    outside = bool(found.external or found.is_virtual)
                elif not outside and isinstance(found, h5py.Group):
                    outside = found in groups
                    groups.append(found)
                if outside:
                    raise InputError(
                        f"{path} points elsewhere for {name!r}, by a link or by external storage. A "
                        "saved posterior holds all its own data, so this one was changed. Fit again, "
                        "or get the file as it was saved."
                    )


def _from_tree(tree: xr.DataTree) -> SavedJoint:
    extra: Any = tree["relbayes"]
    text = extra["manifest"].values.tobytes()
    if hashlib.sha256(text).hexdigest() != extra.attrs["manifest_sha256"]:
        raise ValueError("its manifest does not match its checksum")
    manifest = json.loads(text, object_hook=_decode_non_finite)
    marginals = []
    for entry in manifest["parameters"]:
        stored = tree["posterior"].data_vars[entry["variable"]].values
        readable = stored.reshape(-1, *stored.shape[2:])
        draws = extra[entry["raw"]].values if entry["raw"] else readable
        if [_checksum(draws), _checksum(readable)] != entry["sha256"]:
            raise ValueError(f"the draws of {entry['name']!r} do not match their checksum")
        marginals.append(
            SavedMarginal(
                **{
                    field: entry[field]
                    for field in ("name", "method", "chained", "unit", "prior", "data")
                },
                dimensions=tuple(Dimension(name, tuple(labels)) for name, labels in entry["axes"]),
                source=draws,
                # Format 1 has none, and so keeps the summaries that its draws gave.
                closed=closed_forms.restored(entry.get("closed")),
                view=np.asarray,
                orders=Orders(*entry["orders"]),
                warnings=tuple(entry["warnings"]),
                shown=readable,
                entry=entry,
                **_restored_unit(entry.get("time_unit")),
            )
        )
    runs = [
        Run(
            {name: Mixing(*figures) for name, figures in run["mixing"].items()},
            {name: extra[variable].values for name, variable in run["stats"].items()},
            run["retried"],
            run.get("sampler", "NUTS"),
            tuple(run.get("doubts", ())),
        )
        for run in manifest["runs"]
    ]
    return SavedJoint(marginals, runs, manifest, tree)

import json
import runpy
import subprocess
import sys

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ROOT

import relbayes as rb
from relbayes.inference.storage import files

SAVED = ROOT / "tests/inference/storage/saved"
# What the release that wrote format_1.nc computed from it.
MEANS = [
    4.226450340193541e-05,
    0.0020350277575012414,
    0.0002495738705017202,
    0.00045545327767738833,
    1.6443630694200368,
    0.1594502431094114,
]


@pytest.fixture(scope="module")
def model():
    return runpy.run_path(str(SAVED / "model.py"))


@pytest.fixture(scope="module")
def saved(model, tmp_path_factory):
    posterior, path = (
        rb.fit(model["everything"], seed=1, draws=1000),
        tmp_path_factory.mktemp("s") / "p.nc",
    )
    posterior.save(path)
    return posterior, path


def test_draws_are_identical_and_new_metrics_need_no_sampling(model, saved, tmp_path):
    posterior, path = saved
    rb.load(path).save(tmp_path / "again.nc")
    loaded = rb.load(tmp_path / "again.nc")
    new = rb.NonRepairable("a", rate=model["pump"] + model["fleet"]["North"]).reliability([1, 100])
    for quantity in [
        *model["quantities"],
        new,
        rb.predict_failures(model["pump"], exposure=1e5),
        "pump/A",
    ]:
        xr.testing.assert_identical(loaded[quantity].draws, posterior[quantity].draws)
    pd.testing.assert_frame_equal(loaded.summary(), posterior.summary())
    assert str(loaded) == str(posterior)
    assert loaded[model["sensor"]].as_prior() == posterior[model["sensor"]].as_prior()
    assert rb.load(path, *model["everything"]).check() == posterior.check()
    assert loaded.to_datatree().equals(posterior.to_datatree())


def test_format_1_still_opens(model):
    with pytest.raises(rb.InputError, match="needs the model"):
        rb.load(SAVED / "format_1.nc").check()
    loaded = rb.load(SAVED / "format_1.nc", *model["everything"])
    assert [loaded[q].mean for q in model["quantities"]] == pytest.approx(MEANS, rel=1e-12)
    assert "not to be trusted" in loaded[model["fleet"].new_plant].warnings[0]


def test_arviz_opens_it(saved):
    import arviz

    posterior, path = saved
    np.testing.assert_array_equal(
        arviz.from_netcdf(path).posterior["seal"], posterior["seal"].draws
    )


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        (
            "pump/A",
            lambda: rb.FailureRate(
                "pump/A",
                rb.Gamma(shape=1.5, rate=40_001),
                failures=[1, 2],
                exposure=[21_000, 40_000],
            ),
        ),
        (
            "pump/A",
            lambda: rb.FailureRate(
                "pump/A", rb.Gamma(shape=1.5, rate=4e4), failures=[1, 2], exposure=[21_000, 40_001]
            ),
        ),
        ("pump/A", lambda: rb.FailureRate("pump/A", rb.Gamma(shape=1.5, rate=4e4))),
        (
            "shape",
            lambda: rb.FailureRate(
                "shape", rb.LogNormal(median=2, error_factor=2), failures=1, exposure=1
            ),
        ),
        (
            "seal",
            lambda: rb.PlantRates(
                "seal", plant=["North", "Süd"], failures=[9, 3], exposure=[4e4, 5e4]
            ).population.mean(),
        ),
        (
            "seal",
            lambda: rb.PlantRates(
                "seal", plant=["Süd", "North"], failures=[3, 9], exposure=[5e4, 4e4]
            )["Süd"],
        ),
    ],
)
def test_a_changed_prior_or_changed_data_is_refused_by_name(saved, name, changed):
    with pytest.raises(rb.InputError, match=f"'{name}' has changed since"):
        rb.load(saved[1])[changed()]


def test_evidence_that_was_handed_in_is_verified_with_the_whole_model(model, saved):
    rest = [part for part in model["everything"] if part is not model["lives"]]
    other = rb.Lifetimes(model["lives"].life_of(None), time=[120, 340, 601], failed=[1, 1, 0])
    with pytest.raises(rb.InputError, match="Lifetimes of .* has changed"):
        rb.load(saved[1], *rest, other)
    with pytest.raises(rb.InputError, match="also held .Lifetimes"):
        rb.load(saved[1], *rest)


def test_files_that_are_not_ours(saved, tmp_path):
    content, path = saved[1].read_bytes(), tmp_path / "bad.nc"
    at = content.index(saved[0]["pump/A"].draws.values.tobytes()[:64])
    for bad in (
        b"",
        b"name,failures\n",
        content[: len(content) // 2],
        content[:at] + b"\1" * 8 + content[at + 8 :],
    ):
        path.write_bytes(bad)
        with pytest.raises(rb.InputError, match="truncated, damaged, or another kind"):
            rb.load(path)
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc", engine="h5netcdf")
    with pytest.raises(rb.InputError, match="not one that relbayes saved"):
        rb.load(tmp_path / "foreign.nc")
    (tmp_path / "newer.nc").write_bytes(content)
    with h5py.File(tmp_path / "newer.nc", "r+") as file:
        file.attrs["relbayes_format"] = files.FORMAT + 1
    with pytest.raises(rb.InputError, match="newer relbayes"):
        rb.load(tmp_path / "newer.nc")
    with pytest.raises(rb.InputError, match="Cannot read"):
        rb.load(tmp_path / "absent.nc")


def test_a_process_killed_while_saving_leaves_the_earlier_file(saved, tmp_path):
    path = tmp_path / "p.nc"
    path.write_bytes(saved[1].read_bytes())
    code = (
        "import os, sys, h5py, relbayes as rb\n"
        "h5py.Dataset.__setitem__ = lambda *args: os._exit(9)\n"
        "rb.fit(rb.FailureRate('x', failures=1, exposure=1)).save(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    assert path.read_bytes() == saved[1].read_bytes()


@pytest.mark.parametrize(
    "name", ["<script>", "=1+1", "a/b", "$x_1$", "chain", "plant", ".", " é\n"]
)
def test_any_name_survives(tmp_path, name):
    fleet = rb.PlantRates(
        name, rb.Gamma(shape=2, rate=1), plant=["a/b", "=1"], failures=[1, 2], exposure=1
    )
    posterior = rb.fit(fleet, seed=1, draws=5)
    posterior.save(tmp_path / "p.nc")
    loaded = rb.load(tmp_path / "p.nc")
    assert loaded[name].label == name and loaded[fleet["a/b"]].mean == posterior[fleet["a/b"]].mean


@pytest.mark.parametrize("kind", ["external link", "soft link", "storage", "virtual", "circle"])
def test_a_file_that_points_elsewhere_is_refused(tmp_path, kind):
    path, other = tmp_path / "a.nc", tmp_path / "b.nc"
    for each in (path, other):
        rb.fit(rb.FailureRate("x", failures=3, exposure=9), seed=1, draws=10).save(each)
    with h5py.File(path, "r+") as file:
        group = file["observed_data"]
        if kind == "storage":
            group.create_dataset("extra", (8,), "u1", external=[(str(other), 0, 8)])
        elif kind == "virtual":
            layout = h5py.VirtualLayout((4, 10), float)
            layout[:] = h5py.VirtualSource(str(other), "posterior/x", (4, 10))
            group.create_virtual_dataset("extra", layout)
        else:
            links = {
                "external link": h5py.ExternalLink(str(other), "posterior/x"),
                "soft link": h5py.SoftLink("/posterior/x"),
                "circle": group,
            }
            group["extra"] = links[kind]
    with pytest.raises(rb.InputError, match="points elsewhere for 'extra'"):
        rb.load(path)


def test_the_manifest_is_valid_json(tmp_path):
    rb.fit(rb.FailureRate("a", failures=1, exposure=100), seed=1).save(tmp_path / "a.nc")
    with xr.open_datatree(tmp_path / "a.nc", engine="h5netcdf") as tree:
        text = tree["relbayes"]["manifest"].values.tobytes()
    manifest = json.loads(text, parse_constant=pytest.fail)
    assert manifest["parameters"][0]["exact"]["bounds"] == [0, {"number": "inf"}]

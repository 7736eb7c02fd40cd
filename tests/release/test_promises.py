"""Programs written against a release keep working, and the fits that it saved keep opening."""

import json
import re
import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import relbayes as rb
from relbayes.cli.main import parser
from relbayes.cli.short_flags import written_out

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/fits.json"))
record = runpy.run_path(str(HERE / "record.py"))
each_release = pytest.mark.parametrize(
    "release",
    [r for r in RELEASES if (r / "interface.json").exists()],
    ids=lambda folder: folder.name,
)

# These defaults became None, to tell a value that is stated from one that is left out. Leaving it
# out still gives what the value gave.
NOW_NONE = {"VotedGroup": ["beta"], "RedundantGroup": ["beta"], "mem_acceptance": ["deaths"]}


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


def homeless(default):
    """A class as a default is the same in whichever module it lives."""
    return default and re.sub(r"<class 'relbayes\.[a-z_.]+", "<class '", default)


@each_release
def test_every_name_and_argument_is_still_there(release):
    then, now = recorded(release, "interface"), record["interface"]()
    assert len(then) > 1000
    assert not then.keys() - now.keys()
    for name, arguments in then.items():
        if arguments is None:
            continue
        present = {argument: (kind, default) for argument, kind, default in now[name]}
        for place, (argument, kind, default) in enumerate(arguments):
            default = "None" if argument in NOW_NONE.get(name, ()) else default
            assert argument in present, (name, argument)
            assert present[argument][0] == kind, (name, argument)
            assert default is None or homeless(present[argument][1]) == homeless(default), (
                name,
                argument,
            )
            assert kind != "POSITIONAL_OR_KEYWORD" or now[name][place][0] == argument, name
        for argument in present.keys() - {each[0] for each in arguments}:
            assert present[argument][1] is not None, f"{name} now needs {argument}"


@each_release
def test_every_class_keeps_its_bases(release):
    now = record["bases"]()
    for name, bases in recorded(release, "bases").items():
        assert set(bases) <= set(now[name]), name


@each_release
def test_every_flag_is_still_there(release):
    now = json.loads(json.dumps(record["flags"]()))
    for flag, then in recorded(release, "flags").items():
        assert set(then.pop("choices")) <= set(now[flag].pop("choices")), flag
        # These may now be repeated.
        then |= {"action": "_AppendAction", "default": []} if flag == "life --group" else {}
        then["action"] = "_AppendAction" if flag.endswith("--sheet") else then["action"]
        assert then == now[flag], flag


@each_release
def test_a_flag_can_be_cut_as_short_as_before(release):
    then = [entry.split() for entry in recorded(release, "flags")]
    for command, parse in record["command_parsers"]().items():
        flags = [flag for own, flag in then if own == command and flag.startswith("--")]
        for flag in flags:
            for short in (flag[:length] for length in range(3, len(flag) + 1)):
                if short == flag or [each for each in flags if each.startswith(short)] == [flag]:
                    now = written_out(command, f"{short}=1", parse._option_string_actions)
                    assert now == f"{flag}=1"
    found = parser().parse_args(["life", "t.csv", "--str", "c=linear", "--all"])
    assert (found.stress, found.all_failed) == (["c=linear"], True)


@pytest.mark.parametrize(
    ("release", "line"),
    [
        (path.parent, line)
        for path in sorted(HERE.glob("*/json_keys.json"))
        for line in recorded(path.parent, "json_keys")
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_key_of_the_json_is_still_there(release, line):
    assert set(recorded(release, "json_keys")[line]) <= set(record["json_keys"](release, line))


@pytest.mark.parametrize(
    ("release", "kind"),
    [(release, kind) for release in RELEASES for kind in recorded(release, "fits")],
    ids=lambda value: getattr(value, "name", value),
)
def test_a_saved_fit_opens_whole(release, kind):
    then = recorded(release, "fits")[kind]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rb.RelbayesWarning)
        everything, quantities = runpy.run_path(str(release / "models.py"))["MODELS"][kind]()
        # With the model, every prior and all the evidence is verified.
        for model in ([], everything):
            posterior = rb.load(release / f"{kind}.nc", *model)
            assert list(posterior.summary().index) == then["parameters"]
            assert list(posterior.warnings) == then["warnings"]
            found = record["figures"](posterior, quantities)
            for now, saved in zip(found, then["figures"], strict=True):
                np.testing.assert_allclose(now, saved, rtol=1e-6)
    assert posterior.to_datatree()["posterior"].sizes["draw"] == 40


def test_two_attributes_keep_the_names_that_a_reference_showed():
    assert rb.FailureRate("pump").doubts == ()
    assert rb.PowerLaw(shape=2, scale=9).forgets
    assert not rb.Renewal(life=rb.Weibull(shape=2, scale=9)).forgets

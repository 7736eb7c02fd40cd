"""How `relbayes run` knows the format of a model file."""

import json

import numpy as np
import pytest
from openpsa_text import collect, event, fork, gate, ref, tag, tree

import relbayes as rb

LAMPS = "toplevel T; T and A B; A lambda=0.03; B lambda=0.02;"


def mean(command, *arguments):
    status, out, errors = command("run", *arguments, "--time", 10, "--json")
    assert status == 0, errors
    return json.loads(out)["results"][0]["mean"]


@pytest.mark.parametrize("name", ["a.gal", "a.dft.txt", "A.DFT"])
def test_the_suffix_says_it(command, file, name):
    assert mean(command, file(name, LAMPS)) == pytest.approx(np.expm1(-0.3) * np.expm1(-0.2))


def test_an_unknown_suffix_is_not_run_as_python(command, file, tmp_path):
    status, _, errors = command("run", file("a.txt", f"open({str(tmp_path / 'ran')!r}, 'w')"))
    assert status == 2 and "--format" in errors and not (tmp_path / "ran").exists()
    assert mean(command, file("a.txt", LAMPS), "--format", "galileo") == mean(
        command, file("a.dft", LAMPS)
    )


def test_xfta_files_behind_a_wildcard(command, file, tmp_path):
    top = gate(tag("and", ref("a", "basic-event"), ref("b", "basic-event"), "<true/>"))
    file("tree.xml", "<!DOCTYPE open-psa>" + tag("open-psa", top))
    file(
        "data.xml",
        tag("open-psa", event(tag("exponential", 0.03, "<mission-time/>")), event(0.5, "b")),
    )
    assert mean(command, tmp_path / "*.xml") == pytest.approx(-0.5 * np.expm1(-0.3))


def test_substitutions_need_no_names(file):
    a, b, c = (ref(name, "basic-event") for name in "abc")
    rules = (
        tag(
            "define-substitution",
            tag("hypothesis", tag("and", a, x)),
            tag("target", '<constant value="false"/>'),
        )
        for x in (b, c)
    )
    events = event(0.1) + event(0.2, "b") + event(0.3, "c")
    model = rb.read_openpsa(file("a.xml", tag("opsa-mef", gate(a), events, *rules)))
    assert rb.estimate(model.top.unavailability()).mean == pytest.approx(0.1 * 0.8 * 0.7)


def test_a_consequence_starts_another_tree_with_its_failures(file):
    a, b = (ref(name, "basic-event") for name in "ab")
    ends = {name: ref(name, "sequence") for name in ("ok", "melt", "held", "out")}
    parts = [
        event(0.1) + event(0.2, "b"),
        tree(fork(tag("or", a, b), ends["ok"], ends["melt"]), sequences="ok melt"),
        tag("define-consequence", ref("I", "initiating-event"), ends["melt"], name="damage"),
        tree(fork(a, ends["held"], ends["out"]), "J", ref("damage", "consequence"), "held out"),
    ]
    model = rb.read_openpsa(
        file("a.xml", tag("opsa-mef", *parts)), frequencies={"I": 2.0}, safe="ok"
    )
    figures = (
        model.sequences["out"].frequency(),
        model.sequences["out"].probability(),
        model.total.frequency(),
    )
    assert [rb.estimate(each).mean for each in figures] == pytest.approx(
        [0.2, 0.1 / 0.28, 2 * 0.28]
    )
    parts[1] = tree(collect(a) + ends["melt"], start=ref("damage", "consequence"), sequences="melt")
    with pytest.raises(rb.InputError, match="'I' is a consequence of itself"):
        rb.read_openpsa(file("a.xml", tag("opsa-mef", *parts)))

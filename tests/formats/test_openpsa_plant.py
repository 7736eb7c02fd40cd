"""Several files as one plant, and the frequencies of its initiating events."""

import numpy as np
import pandas as pd
import pytest
from openpsa_text import EVENTS, A, B, C, collect, event, fork, gate, parameter, ref, tag, tree
from support import assert_mean, close

import relbayes as rb

TOP, PUMP = ref("top", "gate"), event(tag("beta-deviate", 2, 8))
RATES = {"I": 2, "J": 0.5}


def test_like_definitions_are_one_thing(files):
    model = rb.read_openpsa(
        *files(one=tree(collect(A)) + PUMP, two=tree(collect(A), "J") + PUMP), frequencies=RATES
    )
    posterior = rb.fit(model, seed=1)
    np.testing.assert_allclose(posterior[model.total.shares()].draws.sel(initiator="I"), 0.8)
    assert_mean(posterior[model.total.frequency()], 2.5 * 0.2)
    assert not model.differences


def test_each_file_with_an_event_tree_keeps_its_own_definition(files):
    shared = gate(tag("or", A, B)) + event(0.1)
    paths = files(
        one=tree(collect(TOP)) + shared + event(0, "b"),
        two=tree(collect(TOP), "J") + shared + event(0.5, "b"),
    )
    model = rb.read_openpsa(*paths, frequencies=RATES)
    close(model.total.frequency(), 2 * 0.1 + 0.5 * 0.55)
    assert model.differences == {"basic event": {"b": ["one.xml", "two.xml"]}}
    assert "define 1 basic event differently" in repr(model)
    # The name stands for all its versions.
    close(model.total.importance("birnbaum").sel(item="b"), 2.5 * 0.9)
    close(model.total.what_if(failed="b").value(), 2.5)


@pytest.mark.parametrize("other", [0.1, 0.3])
@pytest.mark.parametrize("below", [event, lambda p: event(ref("p")) + parameter(p)])
def test_a_repeated_tree_rests_on_its_own_files_figures(files, below, other):
    top = '<define-gate name="top"><or><basic-event name="a"/></or></define-gate>'
    shared = f'<define-fault-tree name="FT">{top}</define-fault-tree>'
    paths = files(
        one=tree(collect(TOP)) + shared + below(0.1),
        two=tree(collect(TOP), "J") + shared + below(other),
    )
    close(rb.read_openpsa(*paths, frequencies=RATES).total.frequency(), 2 * 0.1 + 0.5 * other)


def test_a_repeated_tree_of_included_gates_rests_on_its_own_files_events(files):
    shared = '<define-fault-tree name="FT"><include file="gates.xml"/></define-fault-tree>'
    *paths, _ = files(
        one=tree(collect(TOP)) + shared + event(0.1),
        two=tree(collect(TOP), "J") + shared + event(0.3),
        gates=gate(tag("or", A)),
    )
    close(rb.read_openpsa(*paths, frequencies=RATES).total.frequency(), 2 * 0.1 + 0.5 * 0.3)


@pytest.mark.parametrize("blank", [10, 70_000])
def test_a_fault_has_its_line_in_a_long_file(read, blank):
    with pytest.raises(rb.InputError, match=f"line {blank + 1}: the event 'a' is not defined"):
        read("\n" * blank + gate(tag("or", A, B)).replace("/>", "/> "))


def test_other_files_may_not_differ(files):
    with pytest.raises(rb.InputError, match=r"two.xml, line 1: 'a' is defined twice.*one.xml"):
        rb.read_openpsa(*files(one=tree(collect(A)) + event(0.1), two=event(0.2)))
    paths = files(
        one=tree(collect(A)) + event(0.1),
        two=tree(collect(A), "J") + event(0.2),
        three=tree(collect(A), "K"),
    )
    with pytest.raises(rb.InputError, match=r"three.xml.*could be that at .*one.xml.*two.xml"):
        rb.read_openpsa(*paths)


@pytest.mark.parametrize(
    ("start", "more", "expected"),
    [
        (ref("p"), parameter(3), 0.3),
        (ref("trip", "basic-event"), event(3, "trip"), 0.3),
        (ref("b", "basic-event"), "", 0.02),
        # The initiator and the barrier share a.
        (ref("g", "gate"), gate(tag("or", A, B), "g"), 0.1),
    ],
)
def test_a_frequency_from_the_file(read, start, more, expected):
    close(read(tree(collect(A), start=start), EVENTS, more).total.frequency(), expected)


def test_frequencies_from_a_table_and_from_records(files, tmp_path):
    paths = files(
        one=tree(collect(A), start=ref("p")) + EVENTS + parameter(9), two=tree(collect(B), "J")
    )
    (tmp_path / "f.csv").write_text("Initiator;Frequency (1/year);Error factor\nI;2,0;3\nJ;0,5;\n")
    for table in (
        tmp_path / "f.csv",
        pd.Series(RATES),
        pd.DataFrame({"name": [*RATES], "frequency": [2, 0.5]}),
    ):
        assert_mean(
            rb.estimate(rb.read_openpsa(*paths, frequencies=table).total.frequency(), seed=1),
            0.3,
            1e-15,
        )
    records = {"name": ["J"], "failures": [2], "exposure": [10]}
    model = rb.read_openpsa(*paths, frequencies={"I": 2}, data=records)
    assert_mean(rb.estimate(model.total.frequency(), seed=1), 0.2 + 0.25 * 0.2)
    with pytest.raises(rb.InputError, match="also has a stated frequency"):
        rb.read_openpsa(*paths, frequencies=RATES, data=records)


def test_a_figure_without_its_initiator_is_called_conditional(read):
    model = read(tree(collect(A)), EVENTS)
    assert model.total.probability().label == "conditional probability of the total"
    with pytest.raises(rb.InputError, match="'I' has no frequency"):
        model.total.frequency()


def test_a_sequence_that_cannot_happen_stops_nothing(read):
    steps = fork(
        A, fork(A, ref("ok", "sequence"), ref("never", "sequence"), "G"), ref("S", "sequence")
    )
    model = read(
        tree(steps, sequences="ok never S", functional="F G"),
        EVENTS,
        safe="ok",
        frequencies={"I": 2},
    )
    close(model.total.shares("sequence"), [0, 1])
    close(model.total.importance("raw"), [10])
    close(model.sequences["never"].importance("fussell_vesely"), [0])
    assert model.sequences["never"].cut_sets() == []


def test_groups_of_initiators_and_consequences(read):
    def consequence(name, start, end):
        return tag(
            "define-consequence", ref(start, "initiating-event"), ref(end, "sequence"), name=name
        )

    model = read(
        tree(fork(A, ref("ok", "sequence"), ref("S", "sequence")), sequences="ok S"),
        ref("J", "define-initiating-event"),
        tag(
            "define-initiating-event-group",
            ref("J", "initiating-event"),
            name="G",
            event_tree="I-tree",
        ),
        consequence("small", "I", "S") + consequence("large", "J", "S"),
        tag(
            "define-consequence-group",
            ref("small", "consequence"),
            ref("large", "consequence"),
            name="any",
        ),
        EVENTS,
        frequencies=RATES,
    )
    for name, expected in {"small": 0.2, "large": 0.05, "any": 0.25}.items():
        close(model.end_states[name].frequency(), expected)


def test_a_gate_or_house_event_is_set_by_its_name(read):
    house = tag("define-house-event", '<constant value="false"/>', name="h")
    both = gate(tag("and", A, B), "g") + gate(
        tag("or", ref("g", "gate"), C, ref("h", "house-event"))
    )
    total = read(tree(collect(TOP)), both, house, EVENTS, frequencies={"I": 1}).total
    close(total.what_if(perfect="g").value(), 0.3)
    close(total.what_if(failed="h").value(), 1)


@pytest.mark.parametrize("fault", ["<and>", gate('<event name="nowhere"/>', "g"), event(7, "d")])
def test_a_broken_file_is_named_and_may_be_skipped(files, fault):
    paths = files(one=tree(collect(A)) + EVENTS, two=tree(collect(B), "J") + EVENTS + "\n" + fault)
    with pytest.raises(rb.InputError, match=r"two.xml, line 2"):
        rb.read_openpsa(*paths)
    with pytest.warns(rb.RelbayesWarning, match="leaves out two.xml"):
        total = rb.read_openpsa(*paths, frequencies=RATES, skip_broken=True).total
    for figure, expected in [(total.frequency(), 0.2), (total.what_if(failed="a").ratio(), 10)]:
        found = rb.estimate(figure)
        assert found.mean == pytest.approx(expected) and "leaves out two.xml" in str(found)

import itertools

import numpy as np
import pytest
from browser import Page
from matplotlib.figure import Figure
from support import events

import relbayes as rb
from relbayes.inference.summaries.display import printable
from relbayes.report.diagrams.canvas import PAGE_HEIGHT, PAGE_WIDTH, width_of, wrapped
from relbayes.report.diagrams.systems import diagram_of

ODD = ["<script>alert(1)</script>", "$\\frac{$", "a&b\x1b[0m\uffff", "泵" * 40]


def random_system(seed, joins):
    rng, names = np.random.default_rng(seed), itertools.count()

    def part(depth):
        if not depth or rng.random() < 0.25:
            return rb.OnDemand(f"e{next(names)}", probability=0.01).described(
                "Some words" * (seed % 2)
            )
        size = 45 if rng.random() < 0.04 else rng.integers(1, 5)
        return joins[rng.integers(3)](*(part(depth - 1 if size < 45 else 0) for _ in range(size)))

    return joins[0](part(5), part(4), part(2))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "joins",
    [
        (rb.or_gate, rb.and_gate, lambda *s: rb.vote_gate((len(s) + 1) // 2, *s)),
        (rb.series, rb.parallel, lambda *s: rb.k_of_n((len(s) + 1) // 2, *s)),
    ],
    ids=["fault tree", "blocks"],
)
def test_pages_fit_the_paper_and_hold_each_event_once_without_overlap(seed, joins):
    system = random_system(seed, joins)
    pages, whole = diagram_of(system, lambda event: "", 500)
    drawn = [
        text.words for page in pages for text in page.texts if text.bold and text.words[0] == "e"
    ]
    assert whole and sorted(drawn) == sorted(item.name for item in system.items)
    for page in pages:
        assert page.width <= PAGE_WIDTH + 12 and page.height <= PAGE_HEIGHT
        points = np.concatenate([shape for shape, _ in page.shapes])
        assert (points >= -2).all() and (points <= (page.width + 2, page.height + 2)).all()
        boxes = [(*shape[0], *shape[2]) for shape, fill in page.shapes if fill and len(shape) == 4]
        for a, b in itertools.combinations(boxes, 2):
            assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]


def test_a_gate_of_one_input_is_not_drawn():
    a, b = events(0.1, 0.2)
    plain, wrapped_up = rb.or_gate(a, b), rb.and_gate(rb.or_gate(rb.and_gate(a), rb.or_gate(b)))
    one, other = (diagram_of(each, lambda event: "", 1)[0][0].svg() for each in (plain, wrapped_up))
    assert one == other


@pytest.mark.parametrize("text", [*ODD, "LONG-NAME-" * 9 + "END"])
def test_text_fits_its_box_and_keeps_its_end(text):
    lines = wrapped(text, 70, 2)
    assert (
        len(lines) <= 2 and max(map(width_of, lines)) <= 70 and lines[-1][-1] == printable(text)[-1]
    )


def odd_models():
    items = [rb.NonRepairable(name, rate=1e-3).described(name) for name in ODD]
    chain = rb.MarkovChain(
        {(ODD[0], ODD[1]): 1e-3, (ODD[1], ODD[0]): 1}, initial=ODD[0], failed=ODD[1], name=ODD[2]
    )
    links = [(ODD[0], "m", items[0]), (ODD[0], "m", items[1]), ("m", ODD[1], items[2])]
    paths = {ODD[1]: ({ODD[0]: "fails"}, ODD[2]), "ok": ({ODD[0]: "works"}, "safe")}
    return {
        "Fault tree": rb.or_gate(rb.pand_gate(*items[:2]), rb.and_gate(*items[2:])),
        "Block diagram": rb.k_of_n(2, *items),
        "Block diagram for": rb.block_diagram(links, source=ODD[0], sink=ODD[1]),
        "States": chain,
        "Event tree": rb.EventTree(ODD[0], frequency=0.1, barriers={ODD[0]: 0.2}, sequences=paths),
    }


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", odd_models())
def test_users_text_stays_text(kind, tmp_path):
    model = odd_models()[kind]
    result = (
        model.sequences[ODD[1]].frequency() if kind == "Event tree" else model.unavailability(100)
    )
    page = Page(rb.write_report(tmp_path / "r.html", rb.fit(model), {"it": result}))
    assert any("<script>" in words for words in page.words(kind))
    assert not page.root.findall(".//script")
    assert not any(svg.findall(".//{*}script") for svg in page.pictures.values())
    figure = Figure()
    rb.plot(model, figure.add_subplot())
    figure.savefig(tmp_path / "plot.png")  # Broken mathtext would raise here.


def test_an_event_tree_has_each_sequences_frequency(tmp_path):
    ways = {
        "S3": ({"alarm": "fails"}, "flood"),
        "S2": ({"alarm": "works", "pump": "fails"}, "flood"),
        "S1": ({"alarm": "works", "pump": "works"}, "safe"),
    }
    tree = rb.EventTree(
        "leak", frequency=0.02, barriers={"alarm": 0.1, "pump": 0.01}, sequences=ways
    )
    results = {"floods": tree.end_states["flood"].frequency()}
    words = Page(rb.write_report(tmp_path / "r.html", rb.fit(tree), results)).words("Event tree")
    ends = [pair for pair in itertools.pairwise(words) if "→" in pair[0]]
    assert ends == [("S1 → safe", "1.8e-2"), ("S2 → flood", "1.8e-4"), ("S3 → flood", "2.0e-3")]


def test_a_tornados_bars_end_where_the_parameter_is_in_its_outer_tenths():
    a, b = (
        rb.Parameter(name, rb.Uniform(lower=0, upper=end)) for name, end in (("a", 1), ("b", 10))
    )
    ax = rb.plot_tornado(rb.fit(a, b, seed=1), a - b)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "a"]
    low, _, high, _ = (bar.get_x() + bar.get_width() for bar in ax.patches)
    # The median of 1,000 triangular draws is good to 0.016.
    np.testing.assert_allclose([low, high], [0, -9], atol=0.07)


def test_the_pfd_is_a_saw_tooth_over_its_bands():
    valve = rb.VotedGroup("valve", 1, 1, rate=1e-6, interval=8760)
    ax = rb.plot_pfd(rb.fit(valve), valve)
    times, values = ax.lines[0].get_data()
    np.testing.assert_allclose(
        values[1:], -np.expm1(-1e-6 * (8760 - (-times[1:]) % 8760)), rtol=1e-6
    )
    assert {"SIL 2", "SIL 3"} <= {text.get_text() for text in ax.texts}


def test_weibull_paper_has_its_line_parameters_and_suspensions():
    life = rb.LifeModel("x", rb.Weibull, time=[90, 310, 400, 600, 700], failed=[1, 1, 0, 1, 0])
    ax = rb.plot_probability(rb.fit(life, seed=1), life)
    said = " ".join(text.get_text() for text in ax.texts)
    assert all(word in said for word in ("63.2%", "shape", "scale", "3 failed, 2 suspended"))
    assert [list(line.get_xdata()) for line in ax.lines if line.get_gid()] == [[400, 700]]

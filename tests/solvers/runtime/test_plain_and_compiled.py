"""The NumPy routes and the compiled ones, each as the other's check."""

import numpy as np
import pytest
from scipy import linalg

from relbayes.solvers.bdd import circuit, layout, set_kernels
from relbayes.solvers.bdd.circuit import Circuit
from relbayes.solvers.markov import chain_kernels, elimination, plain_chains
from relbayes.solvers.simulation import counting, variates


def random_diagram(rng, items, nodes):
    """Values 2i + 2 and 2i + 3 are item i's probability and its complement."""
    terms, first = [], 2 + 2 * items
    for node in range(nodes):
        item, below = 2 + 2 * rng.integers(items), [0, 1, *range(first, first + node)][-12:]
        terms.append([item, below[-1], item + 1, rng.choice(below)])
    return np.array(terms, np.int32), first


@pytest.mark.parametrize(("seed", "draws"), [(1, 1), (2, 16), (3, 37), (4, 9000)])
def test_vector_instructions_do_what_numpy_does(seed, draws, monkeypatch):
    rng = np.random.default_rng(seed)
    terms, first = random_diagram(rng, 7, 60)
    outputs = np.array([first + 59])
    for ours, theirs in zip(
        layout.allocate(terms, first, outputs),
        layout.allocate.plain(terms, first, outputs),
        strict=True,
    ):
        np.testing.assert_array_equal(ours, theirs)
    program = Circuit.build(14, terms, outputs)
    chances = 10 ** rng.uniform(-9, 0, (7, draws))
    values = np.stack([chances, 1 - chances], axis=1).reshape(14, -1)[program.inputs]
    sources = np.where(program.inputs % 2, ~(program.inputs // 2), program.inputs // 2)

    def everything():
        return (
            program.run(list(values)),
            program.run(list(chances), sources=sources),
            *program.slopes(list(values), np.arange(0, 14, 2)),
            program.run(list(np.log(values)), logs=True),
        )

    monkeypatch.setattr(circuit, "_PLAIN", 0)
    compiled = everything()
    monkeypatch.setattr(circuit.Circuit, "_compiled", lambda *_, **__: False)
    plain = everything()
    for ours, theirs in zip(compiled[:-1], plain, strict=False):
        np.testing.assert_array_equal(ours, theirs)
    np.testing.assert_allclose(compiled[-1], plain[-1], rtol=1e-12, atol=1e-14)
    np.testing.assert_allclose(np.exp(plain[-1]), plain[0], rtol=1e-11)


def test_cut_sets_are_the_same_plain_and_compiled(monkeypatch):
    import relbayes as rb

    def sets():
        a = [rb.OnDemand(str(i), probability=0.01 * (i + 1)) for i in range(9)]
        votes = [rb.k_of_n(3, *a[i : i + 5]) for i in (0, 2, 4)]
        return rb.series(rb.parallel(*votes[:2]), votes[2]).cut_sets(most=30)

    monkeypatch.setattr(type(set_kernels.cheapest), "sized", lambda kernel, *_: kernel.plain)
    plain = sets()
    monkeypatch.setattr(type(set_kernels.cheapest), "sized", lambda kernel, *_: kernel)
    assert sets() == plain and len(plain) > 10


def random_chain(rng, size):
    ring = np.arange(size)
    source = np.append(ring, rng.integers(size, size=size))
    target = np.append((ring + 1) % size, (source[size:] + rng.integers(1, size, size)) % size)
    return source, target, 10 ** rng.uniform(-9, 1, (20, 2 * size))


@pytest.mark.parametrize("size", [2, 3, 6, 10])
@pytest.mark.parametrize("absorbing", [False, True])
def test_small_chains_keep_every_digit_of_a_small_probability(size, absorbing):
    source, target, rates = random_chain(np.random.default_rng(size), size)
    rates[:, source == size - 1] *= not absorbing
    rates[0] = 0
    times = np.tile([0, 1e-7, 0.3, 50, 1e5, 1e13], (20, 1))
    starts = np.tile(np.eye(size)[0], (20, 1, 1))
    *compiled, done = chain_kernels.transient(source, target, rates, starts, times, True, 1e12)
    plain = plain_chains.transient(source, target, rates, starts, times, True)
    assert done
    np.testing.assert_allclose(plain, compiled, rtol=1e-9, atol=1e-250)
    generator = np.zeros((size, size))
    np.add.at(generator, (source, target), rates[1])
    expected = linalg.expm(50 * (generator - np.diag(generator.sum(axis=1))))[0]
    np.testing.assert_allclose(plain[0][1, 3], expected, atol=1e-12)


@pytest.mark.parametrize("size", [2, 7, 20])
def test_dense_and_sparse_elimination_agree(size, monkeypatch):
    source, target, rates = random_chain(np.random.default_rng(size), size)
    solve = elimination.Stationary(size, source, target, np.arange(size))
    plain = solve(rates)
    monkeypatch.setattr(plain_chains, "MOST_ELIMINATED", 0)
    np.testing.assert_allclose(plain, solve(rates), rtol=1e-12)


def test_gamma_variates_are_the_same_in_bulk():
    states = np.random.default_rng(1).integers(2**64, size=300, dtype=np.uint64)
    shapes = np.geomspace(1, 1e6, 300)
    with np.errstate(all="ignore"):
        bulk = counting._gamma(states, shapes)
    np.testing.assert_allclose(bulk, [*map(variates.gamma, states, shapes)], rtol=1e-12)

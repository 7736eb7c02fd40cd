"""The published scores of ten TU Delft studies."""

import pandas as pd
import pytest

import relbayes as rb

# On some items, real experts are as far apart as two units would put them.
pytestmark = pytest.mark.filterwarnings("ignore:For .* their ranges do not meet")

POOLS = {
    "equal": ("equal", False),
    "global_nonopt": ("global", False),
    "global_opt": ("global", True),
    "item_opt": ("item", True),
}


def test_published_scores(data):
    published = pd.read_csv(data / "experts/published.csv", index_col="study")
    assert len(published) == 10
    ours = {}
    for study, row in published.iterrows():
        panel = rb.read_excalibur(data / f"experts/{study}.dtt", data / f"experts/{study}.rls")
        assert (len(panel.experts), len(panel.items) - len(panel.targets)) == (
            row.n_experts,
            row.n_seeds,
        )
        scores = panel.scores()
        found = {"best_expert": scores.loc[scores.score.idxmax()]}
        found |= {name: panel.combine(w, optimize=o) for name, (w, o) in POOLS.items()}
        for name, pool in found.items():
            for suffix, value in [
                ("sa", pool.accuracy),
                ("inf", pool.information),
                ("comb", pool.score),
            ]:
                ours[study, f"{name}_{suffix}"] = value
    assert ours == pytest.approx({cell: published.loc[cell] for cell in ours}, abs=0.005)


def test_a_pool_of_one_expert_survives_dropping_the_others(data):
    panel = rb.read_excalibur(data / "experts/FCEP.dtt", data / "experts/FCEP.rls")
    pooled = panel.combine("global", optimize=True)
    idle = pooled.weights.max(axis=1) == 0
    assert idle.sum() == 4
    assert pooled.robustness().accuracy[idle.values].tolist() == pytest.approx(
        [pooled.accuracy] * 4
    )

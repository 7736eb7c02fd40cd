"""What a command makes of a table, in a form that can be compared, without a fit."""

import shlex
from collections import Counter

import numpy as np

from relbayes.cli.job import table_of
from relbayes.cli.main import parser
from relbayes.components.repair.histories import read_spells
from relbayes.core.model.lifetimes import read_lives
from relbayes.decisions.design.fmeca import FMECA
from relbayes.formats.component_table import read_components
from relbayes.formats.expert_table import read_experts
from relbayes.layouts.lives.reader import gather_lives
from relbayes.layouts.repairs.reader import gather_repairs

PARSER = parser()


def figures(values):
    return tuple(float(f"{value:.9g}") for value in np.ravel(values))


def life(table):
    records = gather_lives("life", table, {})
    lives, found = read_lives(records), Counter()
    modes = records["mode"].texts() if "mode" in records else [""] * lives.count.size
    for row, count in enumerate(lives.count):
        ages = (lives.lower, lives.upper, lives.entry, lives.truncation)
        found[*figures([each[row] for each in ages]), modes[row] if lives.failed[row] else ""] += (
            count
        )
    return +found


def repairs(table):
    spells = read_spells(gather_repairs("repairs", table, {}))
    rows = np.column_stack([spells.start, spells.end, spells.failures])
    return sorted(figures(rows[spells.unit == unit]) for unit in range(len(spells.units)))


def update(table):
    found = read_components(table).components
    return {
        name: (
            repr(getattr(each, "prior", None)),
            [
                (e.stats.on_demand, *figures([e.stats.failures.sum(), e.stats.size.sum()]))
                for e in np.atleast_1d(each.own_evidence)
            ],
        )
        for name, each in found.items()
    }


def fmeca(table):
    sheet = FMECA("sheet", table)
    return {
        (mode, key): figures(values[row])
        for key, values in sheet._tables.items()
        for row, mode in enumerate(sheet.modes)
    }


def experts(table):
    panel = read_experts(table)
    study = panel.study
    return {
        (expert, item): repr(
            figures([*study.levels, *study.quantiles[i, j], study.realisations[j]])
        )
        for i, expert in enumerate(panel.experts)
        for j, item in enumerate(panel.items)
    }


def read(command, *paths, options=""):
    arguments = PARSER.parse_args([command, *map(str, paths), *shlex.split(options)])
    return globals()[command](table_of(arguments))

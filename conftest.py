"""What the tests, and the examples in docstrings, may assume."""

import sys
from pathlib import Path

import pytest

import relbayes


@pytest.fixture(autouse=True)
def _docstring_setting(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(rb=relbayes, Path=Path, MODELS=Path(__file__).parent / "models")
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")

"""What the examples in docstrings may assume."""

from pathlib import Path

import pytest

import relbayes


@pytest.fixture(autouse=True)
def _docstring_setting(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(rb=relbayes, Path=Path, MODELS=Path(__file__).parent / "models")
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))

"""Checks against outside data, which is not part of this project. See docs/validation.md."""

from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--data", type=Path, help="the folder of outside reference data")


@pytest.fixture(scope="session")
def data(request):
    folder = request.config.getoption("--data", None)
    if folder is None or not folder.is_dir():
        pytest.skip("the reference data are not at hand: make validate DATA=folder")
    return folder

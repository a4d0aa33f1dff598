"""A fixture for the modules that give a GeoDataFrame a CRS. Importing it is enough."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="module", autouse=True)
def proj_data():
    """Debian's pyproj does not find its database from a virtual environment."""
    with pytest.MonkeyPatch.context() as patch:
        if Path("/usr/share/proj/proj.db").is_file() and "PROJ_DATA" not in os.environ:
            patch.setenv("PROJ_DATA", "/usr/share/proj")
        yield

"""Make the checkout importable as `aquiscreen`, whatever its folder is called, and seed the tests."""

import importlib.util
import os
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

spec = importlib.util.spec_from_file_location(
    "aquiscreen", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
sys.modules["aquiscreen"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["aquiscreen"])
sys.path.insert(0, str(ROOT / "tests" / "support"))

# Debian's pyproj does not find its database from a virtual environment.
if Path("/usr/share/proj/proj.db").is_file():
    os.environ.setdefault("PROJ_DATA", "/usr/share/proj")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

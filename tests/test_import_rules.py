"""Data flows one way, and so do imports. Those inside functions count too."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PHYSICS = ("flow", "flownet", "transport", "pathlines", "analytic", "upconing", "simulation", "model")
QGIS = ("qgis", "processing", "PyQt5", "PyQt6", "sip")
GIS = (
    "shapely",
    "geopandas",
    "pandas",
    "rasterio",
    "osgeo",
    "fiona",
    "pyproj",
    "matplotlib",
    "contourpy",
    "flopy",
)
ABOVE_ENGINES = (*QGIS, ".api", ".plugin", ".processing_provider")
# What the modules under each path may not import. A leading dot stands for this package.
FORBIDDEN = {
    "": ("aquiscreen", "PyQt5", "PyQt6", "multiprocessing", "matplotlib.pyplot", "tests", "benchmarks"),
    "api.py": (*QGIS, ".plugin", ".processing_provider"),
    "engines": ABOVE_ENGINES,
    **{
        f"engines/{name}": (*GIS, ".engines.site", ".engines.results", ".engines.studies") for name in PHYSICS
    },
    "engines/studies": (*GIS, ".engines.results"),
    "engines/site": ("matplotlib", "contourpy", "flopy", ".engines.results"),
    "processing_provider": ("qgis.gui", "qgis.utils", "qgis.PyQt.QtWidgets", "pyproj", ".plugin", ".api"),
}


def imports(source, package):
    """The full name of everything that a module in this package (a tuple of names) imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = ["", *package[: len(package) + 1 - node.level]] if node.level else []
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def breaches(source, package, forbidden):
    return [
        name for name in imports(source, package) if f"{name}.".startswith(tuple(f"{f}." for f in forbidden))
    ]


def test_every_spelling_of_an_import_is_seen():
    source = (
        "import qgis.core\ndef f():\n from .. import site\n from ..site.units import X\nfrom . import sites"
    )
    found = breaches(source, ("engines", "flow"), ("qgis", ".engines.site"))
    assert sorted(found) == [".engines.site", ".engines.site.units.X", "qgis.core"]


@pytest.mark.parametrize("under", FORBIDDEN)
def test_no_module_imports_what_it_may_not(under):
    tops = [under] if under else ["__init__.py", "api.py", "engines", "processing_provider", "plugin"]
    paths = [
        path for top in map(ROOT.joinpath, tops) for path in ([top] if top.is_file() else top.rglob("*.py"))
    ]
    assert paths
    found = {
        str(path.relative_to(ROOT)): names
        for path in paths
        if (names := breaches(path.read_text("utf-8"), path.relative_to(ROOT).parts[:-1], FORBIDDEN[under]))
    }
    assert found == {}

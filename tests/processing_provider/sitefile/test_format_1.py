"""A site as the first release wrote it. Every later version must open it, whole, and run it.

The file is never written again: a new format gets a fixture of its own beside it.
"""

import shutil

import pytest
from processing_kit import ROOT, Log, run
from site_kit import AQUIFER, dialog_values

from aquiscreen import api
from aquiscreen.engines.site.raster.io import read_raster
from aquiscreen.processing_provider.sitefile.opening import open_site

# Water in less water out, in m³/d. The field is 40 m square, and half of its 2 mm/d soaks in.
FLOWS = {"Pond 1": 8, "Well 1": -3, "Spring": -1, "Field": 1.6}


@pytest.fixture
def path(tmp_path):
    return shutil.copyfile(ROOT / "tests" / "fixtures" / "site-format-1.gpkg", tmp_path / "site.gpkg")


def test_it_opens_with_every_feature_form_and_style(path, project):
    layers = open_site(path, project).layers
    counts = {name: layer.featureCount() for name, layer in layers.items()}
    assert {name: count for name, count in counts.items() if count != 1} == {
        "boundaries_lines": 2,
        "schedules": 3,
    }
    assert len(counts) == 10
    assert layers["ponds"].fields().field("leakage").alias() == "Leakage (m³/d)"
    assert layers["boundaries_areas"].fields().field("kind").editorWidgetSetup().type() == "ValueMap"
    assert layers["boundaries_lines"].renderer().type() == "categorizedSymbol"
    assert next(layers["observations"].getFeatures())["head"] == 19.05


def test_it_runs_alike_in_qgis_and_without(path, project):
    open_site(path, project)
    log, outputs = Log(), {"BUDGET": "memory:", "SERIES": "memory:", "AQUIFER": "TEMPORARY_OUTPUT"}
    results = run(
        "screensite", {**dialog_values("screensite"), **AQUIFER, **outputs, "TIMES": "300"}, feedback=log
    )
    assert not log.warnings
    rows = {row["name"]: row for row in results["BUDGET"].getFeatures() if row["time"] == 300}
    assert {name: rows[name]["water_in"] - rows[name]["water_out"] for name in FLOWS} == pytest.approx(FLOWS)
    assert rows["Pond 1"]["mass_in"] == pytest.approx(100 * (5 * 100 + 8 * 200))
    assert {"Receptor 1", "East", "West"} <= {row["name"] for row in results["SERIES"].getFeatures()}

    aquifer = api.build_aquifer(path, **{name.lower(): value for name, value in AQUIFER.items()})
    for each in (aquifer, api.read_aquifer(results["AQUIFER"])):
        assert each.porosity[0, [0, -1]].tolist() == [0.25, 0.3]
    plume = api.simulate_seepage(aquifer, api.read_site(path), [300]).concentration
    assert plume == pytest.approx(read_raster(results["CONCENTRATION"]).values, abs=1e-6)

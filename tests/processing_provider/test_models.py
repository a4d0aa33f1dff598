"""Our algorithms as steps of a larger job: models, batch mode and selections."""

from contextlib import suppress
from unittest.mock import Mock

import pytest
from processing_kit import WEST, box, memory_layer, points, processing, run, run_and_load, strip_site
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsVectorLayer,
)
from site_kit import dialog_values, new_site

from aquiscreen.engines.site.raster.io import read_raster
from aquiscreen.processing_provider.models import FOLDER

MODELS = sorted(FOLDER.glob("*.model3"))


@pytest.fixture
def site(tmp_path):
    """The strip's water moves east at 10 × 0.005 / 0.25 = 0.2 m/d."""
    strip = strip_site()
    aquifer = {
        name: strip.pop(name) for name in ("DOMAIN", "CELL_SIZE", "CONFINED", "CONDUCTIVITY", "TOP", "BOTTOM")
    }
    QgsProject.instance().addMapLayers([aquifer["DOMAIN"], strip["PONDS"], *strip["BOUNDARIES"]])
    return {**strip, **run("buildaquifer", {**aquifer, "AQUIFER": tmp_path / "aquifer.tif"})}


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_is_in_the_toolbox_and_opens_in_the_modeler(path, tmp_path):
    processing()
    offered = QgsApplication.processingRegistry().createAlgorithmById(f"aquiscreen:{path.stem}")
    assert offered.group() == "Models"
    assert offered.displayName() != path.stem
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    providers = {child.algorithmId().partition(":")[0] for child in model.childAlgorithms().values()}
    assert {"aquiscreen", "native"} <= providers
    assert all(model.helpContent()[each.name()] for each in model.parameterDefinitions())
    drawn = new_site(tmp_path / "site.gpkg")
    assert dialog_values(path.stem)["PONDS"] == drawn.layers["ponds"].id()
    if path.stem == "clearofstreams":
        assert dialog_values(path.stem)["LAND"] == drawn.layers["domain"].id()


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_a_model_declares_its_outputs_and_needs_those_that_feed_its_steps(path):
    processing()
    listed = QgsApplication.processingRegistry().algorithmById(f"aquiscreen:{path.stem}")
    needed = {
        each.name()
        for each in listed.destinationParameterDefinitions()
        if not each.flags() & each.Flag.FlagOptional
    }
    expected = {"clearofstreams": {"compare:Ranking", "siting:Impact"}}
    assert needed == expected.get(path.stem, {"seepage:Plume", "years:Reached"})


def test_the_plume_reaches_parcels_in_the_order_of_their_distance(site):
    plots = {"near": (160, 90, 180, 110), "far": (260, 90, 280, 110), "upstream corner": (20, 180, 40, 200)}
    parcels = memory_layer("parcels", "Polygon", [(box(*at), {"owner": name}) for name, at in plots.items()])
    given = {**site, "TIMES": "every 50 to 1000", "LEVEL": "5", "PARCELS": parcels}
    run_and_load("reachedparcels", given, **{"years:Reached": "memory:", "seepage:Plume": "memory:"})
    reached = QgsProject.instance().mapLayersByName("Reached")[0]
    days = {row["owner"]: row["time_min"] for row in reached.getFeatures()}
    assert set(days) == {"near", "far"}
    assert days["far"] - days["near"] == pytest.approx(100 / 0.2, abs=150)
    assert [row["years"] for row in reached.getFeatures()] == pytest.approx(
        [day / 365.25 for day in days.values()], abs=1e-3
    )
    plume = QgsProject.instance().mapLayersByName("Plume")[0]
    assert plume.renderer().type() == "RuleRenderer"


def test_the_ranked_ponds_keep_clear_of_the_streams(site):
    well = memory_layer("well", "Point", [(f"Point({points((330, 100))})", {"name": "Well", "limit": 5})])
    land, streams = QgsProject.instance().mapLayersByName("domain")[0], site["BOUNDARIES"][0]
    given = {"RECEPTORS": well, "LAND": land, "STREAMS": streams, "DISTANCE": 120, "POND_AREA": 1600}
    given |= {"AQUIFER": site["AQUIFER"], "BOUNDARIES": [streams], "LEAKAGE": 1, "HORIZON": "3 yr"}
    outputs = dict.fromkeys(("compare:Ranking", "siting:Impact"), "TEMPORARY_OUTPUT")
    results = run("clearofstreams", {**given, **outputs})
    ranking = sorted(results["compare:Ranking"].getFeatures(), key=lambda row: row["rank"])
    assert [row["rank"] for row in ranking] == [1, 2, 3, 4, 5]
    for bounds in (row.geometry().boundingBox() for row in ranking):
        assert 130 - 1e-6 <= bounds.xMinimum() - WEST < bounds.xMaximum() - WEST <= 270 + 1e-6
    assert read_raster(results["siting:Impact"]).values.shape == (1, 10, 20)


def test_outputs_feed_other_algorithms(site):
    outputs = dict.fromkeys(("HEAD", "HEAD_CONTOURS", "PLUME", "SERIES"), "TEMPORARY_OUTPUT")
    first, native = run("simulateseepage", {**site, **outputs}), processing().run
    probe = memory_layer("probe", "Point", [(f"Point({points((110, 110))})", {"id": 1})])
    sampled = native(
        "native:rastersampling", {"INPUT": probe, "RASTERCOPY": first["CONCENTRATION"], "OUTPUT": "memory:"}
    )
    values = read_raster(first["CONCENTRATION"]).values
    assert next(sampled["OUTPUT"].getFeatures()).attributes()[1:] == pytest.approx(values[:, 4, 5].tolist())
    for name in ("PLUME", "HEAD_CONTOURS"):  # an overlay refuses shapes that are not valid
        overlay = QgsProject.instance().mapLayersByName("domain")[0]
        clipped = native(
            "native:intersection", {"INPUT": first[name], "OVERLAY": overlay, "OUTPUT": "memory:"}
        )
        assert clipped["OUTPUT"].featureCount() == first[name].featureCount() > 0
    restart = {"INITIAL_HEAD": first["HEAD"], "INITIAL_CONCENTRATION": first["CONCENTRATION"], "TIMES": "200"}
    later, unbroken = (run("simulateseepage", {**site, **each}) for each in (restart, {"TIMES": "500"}))
    expected = read_raster(unbroken["CONCENTRATION"]).values
    assert read_raster(later["CONCENTRATION"]).values == pytest.approx(expected, abs=0.01 * expected.max())


def test_only_the_selected_pond_leaks(site):
    rows = [
        (box(80, y, 120, y + 40), {"name": name, "leakage": 5}) for name, y in (("South", 20), ("North", 140))
    ]
    ponds = QgsProject.instance().addMapLayer(memory_layer("two ponds", "Polygon", rows))
    ponds.selectByExpression("name = 'North'")
    chosen = QgsProcessingFeatureSourceDefinition(ponds.id(), True)
    budget = run("simulateseepage", {**site, "PONDS": chosen, "BUDGET": "memory:"})["BUDGET"]
    assert {row["name"] for row in budget.getFeatures() if row["kind"] == "pond"} == {"North"}


def test_the_batch_dialog_runs_each_row(site, tmp_path, monkeypatch):
    processing()
    from processing.gui import BatchAlgorithmDialog, Postprocessing
    from processing.tools.dataobjects import createContext

    window = Mock()  # newer versions of QGIS ask it which layer is selected
    window.layerTreeView().currentNode.return_value = None
    monkeypatch.setattr(Postprocessing, "iface", window, raising=False)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("aquiscreen:simulateseepage")
    dialog = BatchAlgorithmDialog.BatchAlgorithmDialog(algorithm, None)
    panel = dialog.mainWidget()
    panel.addRow()
    context = createContext()
    for row, times in enumerate(("100", "100, 200, 300")):
        values = {**site, "TIMES": times, "PONDS": site["PONDS"].id()}
        values["BOUNDARIES"] = [layer.id() for layer in site["BOUNDARIES"]]
        for wrapper in panel.wrappers[row]:
            if wrapper and (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], context)
        for name, file in (("CONCENTRATION", f"row {row}.tif"), ("PLUME", f"row {row}.gpkg")):
            panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name]).setValue(
                str(tmp_path / file)
            )
    dialog.runAlgorithm()
    while QgsApplication.taskManager().countActiveTasks():  # newer versions run the rows as tasks
        QgsApplication.processEvents()
    assert [len(read_raster(tmp_path / f"row {row}.tif").values) for row in (0, 1)] == [1, 3]
    assert QgsVectorLayer(str(tmp_path / "row 1.gpkg")).uniqueValues(1) == {100, 200, 300}
    with suppress(RuntimeError):  # newer versions may have deleted it already
        dialog.close()

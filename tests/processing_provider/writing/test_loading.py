from processing_kit import run_and_load, strip_site
from qgis.core import QgsMeshDatasetIndex, QgsProject

from aquiscreen.processing_provider.styling.frames import read_frames

OUTPUTS = "CONCENTRATION PLUME CONCENTRATION_CONTOURS HEAD HEAD_CONTOURS VELOCITY BUDGET AQUIFER"
TEMPORARY = dict.fromkeys(OUTPUTS.split(), "TEMPORARY_OUTPUT")


def outline(group):
    return [(node.name(), node.itemVisibilityChecked()) for node in group.children()]


def test_results_arrive_named_styled_and_in_order(tmp_path):
    group = run_and_load("screensite", {**strip_site(), "MESH": str(tmp_path / "mesh.nc")}, **TEMPORARY)
    assert group.name() == "Seepage"
    assert outline(group) == [
        ("Velocity (m/d)", True),
        ("Concentration contours (%)", True),
        ("Head contours (m)", True),
        ("Plume (% seepage)", True),
        ("Concentration (%)", False),
        ("Head (m)", False),
        ("Aquifer", False),
        ("Mesh (first time, or as played)", False),
        ("Budget", True),
    ]
    assert len(QgsProject.instance().layerTreeRoot().children()) == 1
    layers = {node.name(): node.layer() for node in group.children()}
    assert layers["Head contours (m)"].labelsEnabled()
    assert layers["Plume (% seepage)"].temporalProperties().isActive()
    assert layers["Head (m)"].renderer().usesBands() == [2]
    assert layers["Budget"].attributeDisplayName(3) == "water_in (m³/d)"
    mesh = layers["Mesh (first time, or as played)"]
    assert mesh.crs().authid() == "EPSG:32616"
    shown = QgsMeshDatasetIndex(mesh.rendererSettings().activeScalarDatasetGroup())
    assert (mesh.datasetGroupMetadata(shown).name(), mesh.datasetCount(shown)) == ("Concentration (%)", 2)


def test_a_second_run_has_its_own_group_and_hides_the_first():
    outputs = {"CONCENTRATION": "TEMPORARY_OUTPUT", "PLUME": "TEMPORARY_OUTPUT"}
    first, second = (run_and_load("screensite", strip_site(), **outputs) for _ in range(2))
    assert [(group.name(), group.isVisible()) for group in (first, second)] == [
        ("Seepage", False),
        ("Seepage 2", True),
    ]
    assert outline(first)[0] == ("Plume (% seepage)", True)
    assert outline(second)[0] == ("Plume (% seepage) 2", True)


def test_a_run_into_the_same_files_does_not_load_them_twice(tmp_path):
    outputs = {"CONCENTRATION": tmp_path / "c.tif", "PLUME": tmp_path / "plume.gpkg"}
    run_and_load("screensite", strip_site(), **outputs)
    group = run_and_load("screensite", {**strip_site(), "TIMES": "50, 60, 70", "TITLE": "Liner"}, **outputs)
    assert [node.name() for node in QgsProject.instance().layerTreeRoot().children()] == ["Liner"]
    plume, raster = (node.layer() for node in group.children())
    assert plume.uniqueValues(plume.fields().indexOf("time")) == {50, 60, 70}
    assert raster.renderer().usesBands() == [3]
    run_and_load("screensite", {**strip_site(), "TIMES": "50"}, **outputs)
    assert raster.renderer().usesBands() == [1]
    assert not plume.temporalProperties().isActive() and not read_frames(plume)

import pytest
from processing_kit import memory_layer, processing, run, run_and_load, strip_site, write_layer
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingUtils, QgsProject, QgsVectorLayer

from aquiscreen.processing_provider.roles import ROLE, suggest


def add_site(path, tagged=True):
    site = strip_site()
    tables = {
        "domain": site["DOMAIN"],
        "ponds": site["PONDS"],
        "boundaries_lines": site["BOUNDARIES"][0],
        "boundaries_points": memory_layer("", "Point", []),
    }
    sources = {table: write_layer(layer, path, table) for table, layer in tables.items()}
    layers = {table: QgsVectorLayer(source, "Renamed") for table, source in sources.items()}
    for table, layer in layers.items():
        if tagged:
            layer.setCustomProperty(ROLE, table.partition("_")[0])
        QgsProject.instance().addMapLayer(layer, False)
        QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
    return {table: layer.id() for table, layer in layers.items()}


@pytest.mark.parametrize("tagged", [True, False])
def test_the_dialog_opens_with_the_sites_layers(tmp_path, tagged):
    from qgis.gui import QgsGui, QgsProcessingGui

    ids = add_site(tmp_path / "site.gpkg", tagged)
    context = processing().tools.dataobjects.createContext()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("aquiscreen:screensite")
    assert algorithm.parameterDefinition("PONDS").defaultValueForGui() is None
    assert algorithm.createCustomParametersWidget(None) is None
    shown = {}
    for name in ("PONDS", "BOUNDARIES", "WELLS", "METHOD", "LENGTH_UNIT"):
        definition = algorithm.parameterDefinition(name)
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            definition, QgsProcessingGui.WidgetType.Standard
        )
        widget = wrapper.createWrappedWidget(context)
        shown[name] = wrapper.parameterValue()
        widget.deleteLater()
    assert shown["PONDS"] == ids["ponds"]
    # The widget may give sources for ids; they must lead to the project's layers, which hold the edits.
    boundaries = {QgsProcessingUtils.mapLayerFromString(each, context).id() for each in shown["BOUNDARIES"]}
    assert boundaries == {ids["boundaries_lines"], ids["boundaries_points"]}
    assert not shown["WELLS"] and not shown["LENGTH_UNIT"]
    assert shown["METHOD"] == "finite volume"


def test_a_script_never_gets_the_projects_layers_unasked(tmp_path):
    add_site(tmp_path / "site.gpkg")
    with pytest.raises(QgsProcessingException, match="DOMAIN"):
        run("buildaquifer", {**strip_site(), "DOMAIN": None})


@pytest.mark.parametrize("tagged", [True, False])
def test_two_sites_are_not_mixed(tmp_path, tagged):
    add_site(tmp_path / "old.gpkg", tagged)
    new = add_site(tmp_path / "new.gpkg", tagged)
    QgsProject.instance().removeMapLayer(new["ponds"])
    found = suggest(QgsProject.instance())
    assert found["DOMAIN"] == new["domain"] and len(found["BOUNDARIES"]) == 2 and "PONDS" not in found


def test_the_newest_aquifer_is_offered():
    for _ in range(2):
        group = run_and_load("buildaquifer", strip_site(), AQUIFER="TEMPORARY_OUTPUT")
    layer = group.children()[0].layer()
    assert layer.customProperty(ROLE) == "aquifer"
    assert suggest(QgsProject.instance()) == {"AQUIFER": layer.id()}

"""Make a site with `newsite`, and draw on it as a user does. These need the `qgis_app` fixture."""

from processing_kit import CRS, SOUTH, WEST, box, points, processing, run
from qgis.core import QgsApplication, QgsGeometry, QgsProject, QgsVectorLayerUtils

from aquiscreen.processing_provider.sitefile.opening import open_site

STRIP = f"{WEST},{WEST + 400},{SOUTH},{SOUTH + 200} [{CRS}]"
AQUIFER = {"CELL_SIZE": 20, "CONFINED": True, "CONDUCTIVITY": 10, "TOP": 10, "BOTTOM": 0}


def new_site(path, **parameters):
    """A site in the project: by default an empty one on the strip of `strip_site`."""
    run("newsite", {"SITE": path, **(parameters or {"EXTENT": STRIP})})
    return open_site(path, QgsProject.instance())


def sketch(layer, wkt="", **values):
    """A feature with the form's defaults, and then these values."""
    geometry = QgsGeometry.fromWkt(wkt) if wkt else QgsGeometry()
    if wkt and not wkt.startswith("Point"):
        geometry.convertToMultiType()
    feature = QgsVectorLayerUtils.createFeature(layer, geometry, {}, layer.createExpressionContext())
    for name, value in values.items():
        feature[name] = value
    return feature


def draw(layer, wkt="", save=True, **values):
    assert layer.isEditable() or layer.startEditing()
    assert layer.addFeature(sketch(layer, wkt, **values))
    assert not save or layer.commitChanges()


def draw_strip(site, leakage="5"):
    """The shores and the pond of `strip_site`."""
    for name, x, head in (("West", 10, 20), ("East", 390, 18.1)):
        draw(site.layers["boundaries_lines"], f"LineString({points((x, 0), (x, 200))})", name=name, head=head)
    draw(site.layers["ponds"], box(80, 80, 120, 120), leakage=leakage)


def dialog_values(algorithm):
    """What the algorithm's dialog starts with, where that is not blank."""
    processing()
    instance = QgsApplication.processingRegistry().createAlgorithmById(f"aquiscreen:{algorithm}")
    instance.createCustomParametersWidget(None)
    values = {each.name(): each.defaultValueForGui() for each in instance.parameterDefinitions()}
    return {name: value for name, value in values.items() if isinstance(value, (str, list, int, float))}

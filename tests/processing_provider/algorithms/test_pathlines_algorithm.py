"""In the strip, water moves east at 10 × 0.005 / 0.25 = 0.2 m/d."""

import pytest
from processing_kit import SOUTH, WEST, Log, box, memory_layer, points, run, strip_site
from qgis.core import QgsProcessingException, QgsVectorLayer


@pytest.fixture
def site(qgis_app, tmp_path):
    strip = strip_site()
    properties = {
        name: value for name, value in strip.items() if name not in ("BOUNDARIES", "PONDS", "TIMES")
    }
    aquifer = run("buildaquifer", {**properties, "AQUIFER": tmp_path / "aquifer.tif"})["AQUIFER"]
    return {"AQUIFER": aquifer, "BOUNDARIES": strip["BOUNDARIES"], "PATHLINES": tmp_path / "paths.gpkg"}


def point(x, y, **values):
    return memory_layer("starts", "Point", [(f"Point({points((x, y))})", values)])


def features(source):
    return list(QgsVectorLayer(source).getFeatures())


def test_a_path_runs_to_the_lake_with_its_time_and_marks(site, tmp_path):
    log, marks = Log(), tmp_path / "marks.gpkg"
    results = run(
        "pathlines", {**site, "STARTS": point(100, 95, name="Spill"), "TIME_MARKS": marks}, feedback=log
    )
    (path,) = features(results["PATHLINES"])
    assert (path["name"], path["end_kind"], path["end_name"]) == ("Spill", "head", "East")
    assert (path["time"], path["length"], path["share"]) == pytest.approx((1400, 280, 1))
    assert "1 path to East" in log.text
    found = features(results["TIME_MARKS"])
    assert len(found) > 2
    for mark in found:
        place = mark.geometry().asPoint()
        assert (place.x() - WEST, place.y() - SOUTH) == pytest.approx((100 + 0.2 * mark["time"], 95))


def test_a_wells_layer_gives_its_capture_zone(site):
    well = point(290, 110, name="Supply", pumping=60)
    given = {"WELLS": well, "STARTS": well, "BACKWARD": True, "DURATION": "1 yr", "PATHS": 12}
    paths = features(run("pathlines", {**site, **given})["PATHLINES"])
    assert [path["time"] for path in paths] == pytest.approx([365.25] * 12)
    assert min(path.geometry().boundingBox().xMinimum() for path in paths) < WEST + 290 - 0.2 * 365


def test_a_polygon_starts_paths_round_its_outline_in_transient_flow(site):
    ponds = memory_layer("ponds", "Polygon", [(box(80, 80, 120, 120), {"leakage": 5})])
    given = {"PONDS": ponds, "STARTS": ponds, "DURATION": "100", "TRANSIENT": True}
    paths = features(run("pathlines", {**site, **given})["PATHLINES"])
    assert [path["length"] for path in paths] == pytest.approx([20] * 36, rel=0.35)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"TRANSIENT": True}, "needs a duration"),
        ({"DURATION": "soon"}, "DURATION"),
        ({}, "outside the aquifer"),
    ],
)
def test_bad_input_is_explained(site, given, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("pathlines", {**site, "STARTS": point(-50, 95), **given})

import numpy as np
import pytest
from processing_kit import Log, box, memory_layer, points, run, strip_site
from qgis.core import QgsProcessingException

from aquiscreen.engines.site.raster.io import read_raster


@pytest.fixture
def mapped(qgis_app, tmp_path):
    """The heads of a strip with K = 10 in the west and 25 in the east, and an aquifer that knows neither."""
    site = strip_site()
    zones = memory_layer("zones", "Polygon", [(box(200, 0, 400, 200), {"conductivity": 25})])
    true = run("buildaquifer", {**site, "ZONES": zones, "AQUIFER": tmp_path / "true.tif"})
    head = run("solveflow", {**true, "BOUNDARIES": site["BOUNDARIES"], "HEAD": tmp_path / "head.tif"})["HEAD"]
    aquifer = run("buildaquifer", {**site, "CONDUCTIVITY": 1, "AQUIFER": tmp_path / "aquifer.tif"})["AQUIFER"]
    return {"AQUIFER": aquifer, "OBSERVED_HEAD": head, "CONDUCTIVITY": tmp_path / "k.tif"}


def measured(*features):
    return memory_layer("tests", "Point", [(f"Point({points(place)})", values) for place, values in features])


def test_it_recovers_the_zones_from_one_measurement(mapped):
    tests, log = measured(((90, 100), {"K": "10 m/d"}), ((900, 100), {"K": "3", "name": "Away"})), Log()
    conductivity = read_raster(
        run("flownet", {**mapped, "MEASUREMENTS": tests}, feedback=log)["CONDUCTIVITY"]
    ).values[0]
    assert conductivity[:, :9] == pytest.approx(10, rel=1e-3)
    assert conductivity[:, 11:] == pytest.approx(25, rel=1e-3)
    assert "it is assumed" in log.text and "'Away'" in log.warnings[0]


def test_tubes_beyond_the_reach_have_no_value(mapped):
    run("flownet", {**mapped, "MEASUREMENTS": measured(((90, 190), {"conductivity": 10})), "REACH": "50 m"})
    told = np.isfinite(read_raster(mapped["CONDUCTIVITY"]).values[0])
    assert told[:3].all() and not told[3:].any()


def test_a_point_without_a_value_is_named(mapped):
    tests = measured(((90, 100), {"conductivity": 10}), ((50, 50), {"name": "P2"}))
    with pytest.raises(QgsProcessingException, match=r"P2.*conductivity"):
        run("flownet", {**mapped, "MEASUREMENTS": tests})

"""Columns, rasters and files that are nearly right must not pass in silence."""

import pytest
from processing_kit import Log, box, memory_layer, points, run, strip_site
from qgis.core import QgsProcessingException

from aquiscreen.engines.site.raster.io import read_raster

POND = box(80, 80, 120, 120)


def screen(**given):
    log = Log()
    results = run("screensite", {**strip_site(), "TIMES": "100", **given}, feedback=log)
    return results, " ".join(log.warnings)


def ponds(**values):
    return memory_layer("ponds", "Polygon", [(POND, {"name": "Pond", "leakage": 5, **values})])


@pytest.mark.parametrize("heading", ["conc_mgL", "Conc mg/L", "concen"])
def test_a_shortened_concentration_is_reported(heading):
    assert "Did you mean 'concentration'" in screen(PONDS=ponds(**{heading: 250}))[1]


@pytest.mark.parametrize("heading", ["K_h", "K m/d", "cond"])
def test_a_shortened_conductivity_is_reported(heading):
    zones = memory_layer("zones", "Polygon", [(POND, {"porosity": 0.3, heading: 2})])
    assert "Did you mean 'conductivity'" in screen(ZONES=zones)[1]


@pytest.mark.parametrize("heading", ["unit", "Units", "leakage_unit"])
def test_a_column_of_units_is_refused(heading):
    with pytest.raises(QgsProcessingException, match=f"(?s)ponds.*{heading}.*column of units"):
        screen(PONDS=ponds(**{heading: "gpm"}))


@pytest.mark.parametrize(
    "values", [{"unit": "Till"}, {"unit": "mg/L"}, {"depth_unit": "ft"}, {"concrete": "yes"}, {"area": 1600}]
)
def test_unrelated_columns_are_left_alone(values):
    assert screen(PONDS=ponds(**values))[1] == ""


@pytest.mark.parametrize(
    ("heading", "value"), [("interpolation", "step"), ("repeat", "100"), ("unit", "gpm")]
)
def test_a_column_that_would_change_a_schedule_is_refused(tmp_path, heading, value):
    path = tmp_path / "schedule.csv"
    path.write_text(f"name,time,leakage,{heading}\nPond,0,5,{value}\nPond,50,1,{value}\n")
    with pytest.raises(QgsProcessingException, match=f"(?s)schedule.*{heading}"):
        screen(PONDS=ponds(), SCHEDULES=path)


def test_a_schedule_for_candidates_alone_is_not_called_empty(tmp_path):
    path, log = tmp_path / "schedule.csv", Log()
    path.write_text("name,time,leakage\nPond,0,0\n")
    well = memory_layer("well", "Point", [(f"Point({points((150, 100))})", {"name": "Well", "limit": 5})])
    given = {"AQUIFER": screen(AQUIFER=tmp_path / "aquifer.tif")[0]["AQUIFER"], "RECEPTORS": well}
    given |= {"BOUNDARIES": strip_site()["BOUNDARIES"], "CANDIDATES": ponds(), "SCHEDULES": path}
    ranking = run("comparesites", {**given, "HORIZON": "500"}, feedback=log)["RANKING"]
    assert next(ranking.getFeatures())["impact"] == 0
    assert not any("no rows" in text for text in log.warnings)


@pytest.mark.parametrize(
    ("output", "role", "holds"),
    [
        ("HEAD", "INITIAL_CONCENTRATION", "head"),
        ("CONCENTRATION", "INITIAL_HEAD", "concentration"),
        ("HEAD_CHANGE", "OBSERVED_HEAD", "head change"),
        ("AQUIFER", "INITIAL_HEAD", "aquifer properties"),
    ],
)
def test_a_result_in_the_wrong_role_is_refused(tmp_path, output, role, holds):
    path = screen(**{output: tmp_path / "earlier.tif"})[0][output]
    with pytest.raises(QgsProcessingException, match=f"(?s)earlier.*{role}.*holds {holds}\\."):
        screen(**{role: path})


@pytest.mark.parametrize(("output", "name"), [("REPORT", "report.pdf"), ("MESH", "mesh.2dm")])
def test_a_file_is_not_written_under_another_formats_name(tmp_path, output, name):
    with pytest.raises(QgsProcessingException, match="End its name with"):
        screen(**{output: tmp_path / name})
    assert not list(tmp_path.iterdir())


def test_a_choice_may_be_given_by_its_number():
    by_number, by_name = (
        read_raster(screen(METHOD=method)[0]["CONCENTRATION"]).values for method in (2, "characteristics")
    )
    assert (by_number == by_name).all()

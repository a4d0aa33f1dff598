import pytest
from modflow_runs import l1, load, needs_modflow, read_maps, run_modflow
from processing_kit import SOUTH, WEST, Log, run, strip_site
from qgis.core import QgsProcessingException

from aquiscreen.engines.site.raster.io import read_raster


@pytest.fixture
def site(qgis_app, tmp_path):
    given = strip_site()
    drawn = {name: given.pop(name) for name in ("BOUNDARIES", "PONDS", "TIMES")}
    given.update(DISPERSIVITY_LONG=40, DISPERSIVITY_TRANS=20, AQUIFER=tmp_path / "aquifer.tif")
    return {**drawn, "AQUIFER": run("buildaquifer", given)["AQUIFER"]}


def test_the_drawn_site_is_exported_in_place_with_its_notes(site, tmp_path):
    log, folder = Log(), tmp_path / "Río model"
    assert run("exportmodflow", {**site, "FOLDER": folder}, feedback=log)["FOLDER"] == str(folder)
    flow = load(folder).get_model("flow")
    assert flow.modelgrid.extent == (WEST, WEST + 400, SOUTH, SOUTH + 200)
    assert flow.get_package("pond").stress_period_data.get_data(1)["q"].tolist() == [1.25] * 4
    assert set(flow.get_package("east").stress_period_data.get_data(0)["head"]) == {18.1}
    assert "UTM" in (folder / "grid.prj").read_text()
    assert "mirror the dispersion tensor" in log.text


def test_no_times_gives_the_steady_flow(site):
    folder = run("exportmodflow", {**site, "TIMES": None, "FOLDER": "TEMPORARY_OUTPUT"})["FOLDER"]
    assert list(load(folder).model_names) == ["flow"]


def test_another_model_in_the_folder_is_left_alone(site, tmp_path):
    (tmp_path / "mfsim.nam").write_text("mine")
    before = sorted(tmp_path.iterdir())
    with pytest.raises(QgsProcessingException, match=r"mfsim\.nam"):
        run("exportmodflow", {**site, "FOLDER": tmp_path})
    assert sorted(tmp_path.iterdir()) == before
    assert (tmp_path / "mfsim.nam").read_text() == "mine"


@needs_modflow
def test_modflow_gives_the_maps_of_simulateseepage(site, tmp_path):
    site["START_DATE"] = "1985-06-01"
    maps = {"HEAD": tmp_path / "head.tif", "CONCENTRATION": tmp_path / "plume.tif"}
    run("simulateseepage", {**site, **maps})
    run("exportmodflow", {**site, "FOLDER": tmp_path})
    run_modflow(tmp_path)
    assert read_maps(tmp_path / "flow.hds", [100, 300]) == pytest.approx(
        read_raster(maps["HEAD"]).values, abs=1e-4
    )
    plume = read_maps(tmp_path / "transport.ucn", [100, 300], "concentration")
    assert l1(plume, read_raster(maps["CONCENTRATION"]).values) < 0.05

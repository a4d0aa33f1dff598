import base64
import io
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from processing_kit import ROOT, box, memory_layer, processing, run, strip_site, write_layer
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtGui import QColor

from aquiscreen.engines.site.raster.io import read_raster
from aquiscreen.engines.transport.protocol import METHODS


@pytest.fixture
def site():
    return {**strip_site(), **run("buildaquifer", strip_site())}


@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_chosen_by_its_name_and_holds_the_ponds_mass(site, method):
    given = {"METHOD": method, "PARTICLES": 4000, "TIMES": "100", "PARTICLE_POINTS": "memory:"}
    results = run("simulateseepage", {**site, **given})
    mass = read_raster(results["CONCENTRATION"]).values.sum() * 20 * 20 * 10 * 0.25
    assert mass == pytest.approx(5 * 100 * 100, rel=0.05)
    assert (results["PARTICLE_POINTS"].featureCount() > 0) == (method != "finite volume")


def test_seed_and_subgrid_reach_the_engine(site):
    given = {**site, "METHOD": "random walk", "PARTICLES": 2000, "SUBGRID": 2, "TIMES": "50"}
    maps = [
        read_raster(run("simulateseepage", {**given, "SEED": seed})["CONCENTRATION"]).values
        for seed in (1, 1, 2)
    ]
    assert maps[0].shape == (1, 20, 40)
    assert np.array_equal(maps[0], maps[1]) and not np.array_equal(maps[0], maps[2])


def test_screensite_equals_its_two_steps(site):
    apart, together = (
        run("simulateseepage", site),
        run("screensite", {**strip_site(), "AQUIFER": "TEMPORARY_OUTPUT"}),
    )
    for first, second in (
        (apart["CONCENTRATION"], together["CONCENTRATION"]),
        (site["AQUIFER"], together["AQUIFER"]),
    ):
        assert read_raster(first).values == pytest.approx(read_raster(second).values, abs=1e-9)


def test_a_background_task_draws_the_basemap_and_hands_back_its_layers(site, tmp_path):
    from matplotlib.image import imread

    processing()
    basemap = memory_layer("Green <b>map</b>", "Polygon", [(box(-900, -900, 900, 900), {})])
    basemap.renderer().symbol().setColor(QColor(0, 200, 0))
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(QgsProject.instance())
    given = {
        **site,
        "TIMES": "100",
        "BASEMAP": basemap,
        "REPORT": str(tmp_path / "r.html"),
        "PLUME": "memory:",
    }
    algorithm = QgsApplication.processingRegistry().algorithmById("aquiscreen:simulateseepage")
    task, loop, results = QgsProcessingAlgRunnerTask(algorithm, given, context, feedback), QEventLoop(), {}
    task.executed.connect(lambda _, values: (results.update(values), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(300_000, loop.quit)
    loop.exec()
    assert results, feedback.textLog()
    plume = QgsProcessingUtils.mapLayerFromString(results["PLUME"], context)
    assert plume.featureCount() > 0 and plume.thread() == QgsApplication.instance().thread()
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Green &lt;b&gt;map" in page
    found = re.findall(r"data:image/(\w+);base64,\s*([\w+/=\s]+)", page)
    pictures = [
        imread(io.BytesIO(base64.b64decode(data)), kind) / 1.0 for kind, data in found if kind != "svg"
    ]
    assert any(np.mean(each[..., 1] > 1.3 * each[..., 0]) > 0.2 for each in pictures)


def test_qgis_process_takes_units_and_a_method_and_leaves_styled_files(tmp_path):
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    plugins = tmp_path / "profiles" / "default" / "python" / "plugins"
    plugins.mkdir(parents=True)
    (plugins / "aquiscreen").symlink_to(ROOT)
    settings = tmp_path / "profiles" / "default" / "QGIS"
    settings.mkdir()
    (settings / "QGIS3.ini").write_text("[PythonPlugins]\naquiscreen=true\n")
    given = {**strip_site(), "CONDUCTIVITY": "1e-4 m/s", "METHOD": "random walk", "PARTICLES": 2000}
    empty = memory_layer("none", "Point", [])
    layers = [("DOMAIN", given.pop("DOMAIN")), ("PONDS", given.pop("PONDS"))]
    layers += [("BOUNDARIES", layer) for layer in (*given.pop("BOUNDARIES"), empty)]
    arguments = [f"--{name}={write_layer(layer, tmp_path / f'{layer.name()}.shp')}" for name, layer in layers]
    given |= {"CONCENTRATION": tmp_path / "é c.tif", "PLUME": tmp_path / "plume.gpkg"}
    arguments += [f"--{name}={value}" for name, value in given.items()]
    environment = {**os.environ, "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    command = [program, "run", "aquiscreen:screensite", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "8.64 m/d" in done.stdout and "by random walk" in done.stdout
    raster, plume = QgsRasterLayer(str(given["CONCENTRATION"])), QgsVectorLayer(str(given["PLUME"]))
    assert (raster.renderer().type(), raster.renderer().usesBands()) == ("singlebandpseudocolor", [2])
    assert plume.renderer().type() == "RuleRenderer"


def test_a_restart_keeps_the_detail_of_the_subgrid(tmp_path):
    site = {**strip_site(), "SUBGRID": 4, "DISPERSIVITY_LONG": 2}
    first = run("screensite", {**site, "TIMES": "300", "HEAD": tmp_path / "head.tif"})
    restart = {"INITIAL_HEAD": first["HEAD"], "INITIAL_CONCENTRATION": first["CONCENTRATION"], "TIMES": "10"}
    later, unbroken = (
        read_raster(run("screensite", {**site, **each})["CONCENTRATION"]).values
        for each in (restart, {"TIMES": "310"})
    )
    assert abs(later - unbroken).sum() < 0.01 * unbroken.sum()

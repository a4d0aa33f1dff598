from types import SimpleNamespace

from processing_kit import run, strip_site
from qgis.core import QgsProject, QgsTemporalNavigationObject, QgsVectorLayer
from qgis.PyQt.QtCore import QEventLoop, QTimer

from aquiscreen.plugin.playback import Playback


def test_the_controller_gets_a_frame_for_each_time_of_a_layer_that_is_opened_from_its_file(
    qgis_app, tmp_path
):
    controller = QgsTemporalNavigationObject()
    canvas = SimpleNamespace(temporalController=lambda: controller)
    playback, loop = Playback(SimpleNamespace(mapCanvas=lambda: canvas)), QEventLoop()
    given = {
        **strip_site(),
        "TIMES": "1, 7, 400",
        "START_DATE": "2030-01-01",
        "PLUME": tmp_path / "plume.shp",
    }
    layer = QgsProject.instance().addMapLayer(QgsVectorLayer(run("screensite", given)["PLUME"], "Plume"))
    sent = []
    controller.updateTemporalRange.connect(lambda span: sent.append(span.isInfinite()))
    controller.temporalFrameDurationChanged.connect(loop.quit)
    QTimer.singleShot(60_000, loop.quit)
    loop.exec()
    playback.unload()
    frames = [
        controller.dateTimeRangeForFrameNumber(number) for number in range(controller.totalFrameCount())
    ]
    assert [frame.begin().toString("yyyy-MM-dd") for frame in frames] == [
        "2030-01-02",
        "2030-01-08",
        "2031-02-05",
    ]
    assert layer.temporalProperties().isActive()
    assert sent[-1], "the controller is off, so the map must be left without a frame"
    QgsProject.instance().clear()

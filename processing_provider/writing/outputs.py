"""A run's outputs. Nothing reaches its destination until all have been written in full."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsMapLayer,
    QgsMeshLayer,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument

from ...engines.errors import AquiscreenError
from ...engines.progress import Progress, portion, silent
from ...engines.results import Layer, Timeline
from ...engines.site.raster.io import read_header
from ..styling import Style
from ..styling.frames import make_temporal, record_frames
from . import geopackage, vectors
from .destinations import RASTER, Destination
from .loading import Result
from .staging import Stage

_CATEGORIES = ("Symbology", "Labeling", "Temporal", "CustomProperties", "Fields", "Rendering")
_MAP_SUFFIXES = (
    ".tif",
    ".tiff",
    ".shp",
    ".gpkg",
    ".geojson",
    ".json",
    ".csv",
    ".nc",
    ".fgb",
    ".gml",
    ".kml",
    ".tab",
    ".asc",
    ".vrt",
)


@dataclass
class _Pending:
    result: Result
    stage: Stage | None = None
    memory: Any = None  # the features, if they are not to go to a file


class Outputs:
    """Each method does nothing, and calls nothing, if its output was not asked for."""

    def __init__(self, destinations: dict[str, Destination], context: Any, progress: Progress) -> None:
        self.destinations = destinations
        self.timeline: Timeline | None = (
            None  # with this set, layers that have `start` and `end` can be played
        )
        self._context = context
        self._progress = progress
        self._pending: list[_Pending] = []
        self._stages: list[Stage] = []
        self._committed = False

    def layer(
        self,
        name: str,
        content: Layer | Callable[[Progress], Layer],
        title: str,
        style: Style | None = None,
        visible: bool = True,
    ) -> None:
        """A table or vector layer, or a function that takes `progress` and makes one."""
        if (destination := self.destinations.get(name)) is None:
            return
        progress, path = self._next_share(), destination.path
        layer = content if isinstance(content, Layer) else content(portion(progress, 0, 0.5))
        with _writing(destination):
            memory = vectors.to_memory_layer(
                layer, path.suffix.lower() if path else "", portion(progress, 0.5, 0.7)
            )
            if self.timeline and {"start", "end"} <= set(memory.fields().names()):
                record_frames(memory, self.timeline)
            result = Result(destination, title, "Vector", _document(memory, style), visible)
            if path is None:
                self._pending.append(_Pending(result, memory=memory))
                return
            stage = self._stage(destination)
            vectors.write_file(
                memory, stage.path, destination.table, self._context, portion(progress, 0.7, 1)
            )
            if style and not destination.is_container:
                self._write_sidecar(stage, result.style)
            stage.check_room()
        self._pending.append(_Pending(result, stage))

    def file(
        self,
        name: str,
        write: Callable[[Path, Progress], None],
        title: str = "",
        style: Style | None = None,
        visible: bool = True,
    ) -> None:
        """A raster, report or folder that `write` puts at the given path. Any other styled file is a mesh."""
        if (destination := self.destinations.get(name)) is None:
            return
        kind = "Raster" if destination.kind == RASTER else "Mesh" if style else ""
        with _writing(destination):
            stage, document = self._stage(destination), ""
            try:
                write(stage.path, self._next_share())
            except AquiscreenError as error:
                if isinstance(error.__cause__, OSError):  # name the user's file, and not the hidden one
                    raise error.__cause__ from None
                raise
            stage.check_room()
            if style:
                layer = _open(stage.path, kind)
                if kind == "Raster" and self.timeline and _is_series(layer, self.timeline):
                    record_frames(layer, self.timeline)
                    make_temporal(layer)
                document = _document(layer, style)
                del layer  # which closes the file
                self._write_sidecar(stage, document)
        self._pending.append(_Pending(Result(destination, title, kind, document, visible), stage))

    def commit(self, inputs: list[Path]) -> list[Result]:
        """Put every output in its place, or if one fails, none."""
        # The files go back if anything fails, the end of the transactions included.
        with ExitStack() as undo:
            with ExitStack() as transactions:
                packages: dict[Path, Any] = {}
                for pending in self._pending:
                    with _writing(pending.result.destination):
                        if pending.stage:
                            self._place(pending.result, pending.stage, inputs, undo, transactions, packages)
                for pending in self._pending:
                    with _writing(pending.result.destination):
                        if pending.memory is not None:
                            pending.result.source = self._hand_over(pending.result, pending.memory)
            undo.pop_all()
        self._committed = True
        return [pending.result for pending in self._pending]

    def discard(self) -> None:
        for stage in self._stages:
            stage.discard(self._committed)

    def _place(
        self,
        result: Result,
        stage: Stage,
        inputs: list[Path],
        undo: ExitStack,
        transactions: ExitStack,
        packages: dict[Path, Any],
    ) -> None:
        destination, target = result.destination, stage.target
        result.source = str(destination.path)
        if not destination.is_container:
            stage.move(undo, inputs)
            return
        is_new = not (target.exists() and target.stat().st_size)
        if is_new:
            stage.move(undo, inputs)
        if target not in packages:
            transactions.enter_context(_writing(destination))  # for a failure of the transaction's own end
            packages[target] = transactions.enter_context(geopackage.transaction(target))
        package = packages[target]
        if not is_new:
            geopackage.copy_layer(package, stage.path, destination.table, lambda: self._progress(1))
        geopackage.save_style(package, destination.table, result.style)
        if destination.layer or len(geopackage.layer_names(package)) > 1:
            result.source += f"|layername={destination.table}"

    def _hand_over(self, result: Result, memory: Any) -> str:
        """Give a temporary layer to the context, or copy its features to a database."""
        if result.destination.in_memory:
            memory.setName(result.title)
            self._context.temporaryLayerStore().addMapLayer(memory)
            return str(memory.id())
        sink, source = QgsProcessingUtils.createFeatureSink(
            result.destination.text, self._context, memory.fields(), memory.wkbType(), memory.crs()
        )
        vectors.copy_features(memory, sink, silent)
        return str(source)

    def _stage(self, destination: Destination) -> Stage:
        self._stages.append(Stage(destination, Path(str(destination.path))))
        return self._stages[-1]

    def _next_share(self) -> Progress:
        done, count = len(self._pending), len(self.destinations)
        return portion(self._progress, done / count, (done + 1) / count)

    def _write_sidecar(self, stage: Stage, style: str) -> None:
        """QGIS finds a style by the file's stem, so none is written if another layer has that stem."""
        target = stage.target
        planned = {Path(os.path.realpath(other.path)) for other in self.destinations.values() if other.path}
        namesakes = (
            target.with_suffix(suffix) for suffix in _MAP_SUFFIXES if suffix != target.suffix.lower()
        )
        if not any(path in planned or path.exists() for path in namesakes):
            stage.path.with_suffix(".qml").write_text(style, encoding="utf-8")


def _open(path: Path, kind: str) -> Any:
    if kind == "Mesh":
        layer = QgsMeshLayer(str(path), "", "mdal")
    else:
        # A style needs only the bands, and QGIS would scan the values of the raster itself.
        bands = "".join(
            f'<VRTRasterBand dataType="Byte"><Description>{html.escape(name)}</Description></VRTRasterBand>'
            for name in read_header(path).names
        )
        place = "<GeoTransform>0, 2, 0, 2, 0, -2</GeoTransform>"
        likeness = f'<VRTDataset rasterXSize="1" rasterYSize="1">{place}{bands}</VRTDataset>'
        layer = QgsRasterLayer(likeness, "", "gdal", QgsRasterLayer.LayerOptions(False))
    if not layer.isValid():
        raise OSError(0, "QGIS cannot open what was written")
    return layer


def _is_series(raster: Any, timeline: Timeline) -> bool:
    """Whether a raster has a band for each of several output times."""
    is_same_count = 1 < raster.bandCount() == len(timeline.times)
    return is_same_count and raster.bandName(raster.bandCount()).endswith(timeline.labels[-1])


def _document(layer: Any, style: Style | None) -> str:
    """Style a layer, and give that style as QML."""
    if style:
        style(layer)
    categories = getattr(QgsMapLayer.StyleCategory, _CATEGORIES[0])
    for name in _CATEGORIES[1:]:
        categories |= getattr(QgsMapLayer.StyleCategory, name)
    document = QDomDocument()
    layer.exportNamedStyle(document, QgsReadWriteContext(), categories)
    texts = document.elementsByTagName("text-style")
    for index in range(texts.count()):  # without a family, labels take the font of whoever opens them
        texts.at(index).toElement().removeAttribute("fontFamily")
    return str(document.toString())


@contextmanager
def _writing(destination: Destination) -> Iterator[None]:
    try:
        yield
    except (OSError, QgsProcessingException) as error:
        reason = str(getattr(error, "strerror", None) or error).strip().rstrip(".")
        raise AquiscreenError(
            f"Output {destination.name}: '{destination.path or destination.label}' could not be written "
            f"({reason}). Check that the disk has room, that no other program holds the file, and that its "
            "format suits the result. No file was changed."
        ) from error

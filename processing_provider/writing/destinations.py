"""Where each output is to go, and whether it can go there."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ...engines.errors import InputError, Problem
from ..reading.layers import Place, database_address, place_of, plain
from .geopackage import can_open

SINK, RASTER, FILE, FOLDER = "sink", "rasterDestination", "fileDestination", "folderDestination"
DATABASES = ("postgres", "postgis", "spatialite", "mssql", "oracle", "hana")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx")
STAGE_PREFIX = ".aquiscreen-"


@dataclass(frozen=True)
class Destination:
    """An output that was asked for. It has no `path` if it is a temporary layer, or one in a database."""

    name: str
    label: str
    kind: str  # the type of its parameter
    text: str
    path: Path | None = None
    layer: str = ""  # the layer in a GeoPackage, if the user named one
    project: Any = None  # the project that is to load it
    title: str = ""  # the name that a model gave it

    @property
    def in_memory(self) -> bool:
        return self.text.startswith("memory:")

    @property
    def address(self) -> tuple[str, ...]:
        """Of a table in a database."""
        return () if self.path else database_address(self.text.partition(":")[2].removeprefix("//"))

    @property
    def is_container(self) -> bool:
        """Whether it is one layer in a file whose other layers must stay."""
        is_package = self.path is not None and self.path.suffix.lower() == ".gpkg"
        return self.kind == SINK and (is_package or bool(self.layer))

    @property
    def table(self) -> str:
        return self.layer or (self.path.stem if self.path else "")

    def claims(self, place: Place) -> bool:
        """Whether writing this would change what is stored at a place."""
        if self.path is None or self.kind == FOLDER:
            return False
        if not any(same_file(part, other) for part in parts(self.path) for other in parts(place.path)):
            return False
        return not (self.layer and place.layer) or self.layer.lower() == place.layer.lower()


def resolve(definition: Any, value: Any, context: QgsProcessingContext) -> Destination | None:
    """The destination that a parameter's value stands for, or None if the output is not wanted."""
    details: dict[str, Any] = {}
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        if value.useRemapping():
            raise InputError("Results cannot be appended to a layer. Choose a new layer.")
        details = {"project": value.destinationProject, "title": value.destinationName}
    value = plain(value, context)
    if value is None:
        return None
    if not isinstance(value, str):
        raise InputError("Give the path of a file, or TEMPORARY_OUTPUT.")
    kind, layer = definition.type(), ""
    if value == "TEMPORARY_OUTPUT":
        value = "memory:" if kind == SINK else definition.generateTemporaryDestination()
    scheme, colon, rest = value.partition(":")
    if kind == SINK and colon and scheme in ("memory", *DATABASES):
        return Destination(definition.name(), definition.description(), kind, value, **details)
    if kind == SINK and scheme == "ogr":
        address = QgsDataSourceUri(rest)
        text, layer = address.database() or rest, address.table()
    else:
        text, _, layer = value.partition("|layername=")
    path = Path(os.path.abspath(os.path.expanduser(text)))
    if kind != FOLDER and not path.suffix and not path.is_dir():
        path = path.with_name(f"{path.name}.{definition.defaultFileExtension()}")
    if kind == FILE and not path.is_dir():
        suffix = f".{definition.defaultFileExtension()}"
        if path.suffix.lower() not in (suffix, suffix.replace(".html", ".htm")):
            raise InputError(f"'{path.name}' cannot be written in that format. End its name with {suffix}.")
    is_table = kind == SINK and definition.dataType() == QgsProcessing.SourceType.TypeVector
    if is_table and path.suffix.lower() == ".shp":  # without shapes, a Shapefile is its .dbf alone
        path = path.with_suffix(".dbf")
    if is_table and path.suffix.lower() == ".fgb":
        raise InputError("FlatGeobuf cannot hold a table without shapes. End its name with .gpkg or .csv.")
    return Destination(definition.name(), definition.description(), kind, value, path, layer, **details)


def check(destinations: Sequence[Destination], inputs: dict[Place, str], project: Any) -> list[Problem]:
    """Every reason why these outputs could not be written. `inputs` holds the input layers' names."""
    layers = list(project.mapLayers().values()) if project else []
    edited = {
        place: layer.name()
        for layer in layers
        if isinstance(layer, QgsVectorLayer) and layer.isEditable() and (place := place_of(layer))
    }
    problems = []
    for index, destination in enumerate(destinations):
        faults = _faults(destination, destinations[:index], inputs, edited)
        if fault := next(faults, None):
            problems.append(Problem(f"Output {destination.name}: '{destination.path}' {fault[0]}", fault[1]))
    return problems


def check_databases(destinations: Sequence[Destination], inputs: dict[tuple[str, ...], str]) -> list[Problem]:
    """The outputs that would replace a table in use. `inputs` holds the input layers' names by address."""
    taken, problems = {address: f"the input '{name}'" for address, name in inputs.items()}, []
    for destination in destinations:
        if address := destination.address:
            if address in taken:
                message = (
                    f"Output {destination.name}: table '{address[-1]}' would overwrite {taken[address]}."
                )
                problems.append(Problem(message, "Choose another table."))
            taken[address] = f"the output {destination.name}"
    return problems


def _faults(
    destination: Destination,
    earlier: Sequence[Destination],
    inputs: dict[Place, str],
    edited: dict[Place, str],
) -> Iterator[tuple[str, str]]:
    path, another = destination.path, "Choose another file."
    if path is None:
        return
    for place, name in inputs.items():
        if destination.claims(place):
            yield f"would overwrite the input '{name}'.", another
    for other in earlier:
        if other.path and destination.claims(Place(other.path, other.layer)):
            yield f"is also where {other.name} goes.", "Give each output its own file or layer."
    for place, name in edited.items():
        if destination.claims(place):
            yield f"is being edited as '{name}'.", "Stop editing it, or choose another file."
    if destination.kind == RASTER and path.suffix.lower() not in (".tif", ".tiff"):
        yield "is not a GeoTIFF.", "End its name with .tif."
    if destination.kind == SINK and not QgsVectorFileWriter.driverForExtension(path.suffix):
        yield "is in no format that QGIS can write.", "End its name with .gpkg or .csv, for example."
    if destination.layer and path.suffix.lower() not in (".gpkg", ".sqlite"):
        yield "cannot take a named layer.", "Use a GeoPackage."
    try:
        if path.exists() and path.is_dir() != (destination.kind == FOLDER):
            yield f"is a {'folder' if path.is_dir() else 'file'}.", "Choose another name."
        if path.is_file() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            yield "is read-only.", another
        if path.is_file() and destination.is_container and path.stat().st_size and not can_open(path):
            yield "is there already, and is not a GeoPackage with vector layers.", another
        if path.is_file() and not destination.is_container and _is_locked(path):
            yield "is in use.", "Remove it from QGIS, close it in other programs, or choose another file."
        if os.name == "posix" and not nearest_folder(path).stat().st_mode & 0o222:
            yield "is in a read-only folder.", "Choose another folder."
        with tempfile.TemporaryDirectory(prefix=STAGE_PREFIX, dir=nearest_folder(path)) as folder:
            (Path(folder) / path.name).write_bytes(b"\0")
    except OSError as error:
        yield f"cannot be written: {error.strerror}.", "Choose another folder."


def parts(path: Path) -> list[Path]:
    """The files that together hold a layer."""
    if path.suffix.lower() in (".shp", ".dbf"):
        others = (suffix for suffix in SHAPEFILE_PARTS if suffix != path.suffix.lower())
        return [path, *map(path.with_suffix, others)]
    return [path]


def same_file(first: Path, second: Path) -> bool:
    """Sees through links, and through letter case where the disk ignores it."""
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def nearest_folder(path: Path) -> Path:
    """The innermost part of a file's path that exists already."""
    return next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())


def _is_locked(path: Path) -> bool:
    """Windows refuses to rename, and so to replace, a file that is open."""
    try:
        path.rename(path)
    except PermissionError:
        return os.name == "nt"
    return False

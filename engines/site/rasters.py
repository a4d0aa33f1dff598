"""Read and write rasters. NaN stands for no data."""

from __future__ import annotations

import json
import math
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

import numpy as np

from ..errors import AquiscreenError, InputError, Problem
from ..model import Array, Grid
from ..progress import Progress, silent
from .drivers import DriverError, GeoTransform, Header, Window, driver

EDGES_KEY = "AQUISCREEN_EDGES"  # a graded grid's cell edges, in pixels, as JSON
_OPTIONS = {"COMPRESS": "DEFLATE", "ZLEVEL": "1", "INTERLEAVE": "BAND", "BIGTIFF": "IF_SAFER"}


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster in memory."""

    values: Array  # (bands, rows, columns)
    transform: GeoTransform
    crs: str = ""  # WKT
    names: tuple[str, ...] = ()
    metadata: Mapping[str, str] = field(default_factory=dict)
    name: str = "raster"  # for messages


RasterSource = Union[str, "os.PathLike[str]", Raster]


def source_name(source: RasterSource) -> str:
    return source.name if isinstance(source, Raster) else Path(source).name


def read_header(source: RasterSource) -> Header:
    if isinstance(source, Raster):
        bands, rows, columns = _bands(source.values).shape
        names = source.names or ("",) * bands
        return Header(
            (rows, columns), source.transform, source.crs, names, dict(source.metadata), ("",) * bands
        )
    with _reading(source):
        header: Header = driver().read_header(os.fspath(source))
        if not header.names:
            raise DriverError("it has no bands of its own")
        return header


def read_band(source: RasterSource, band: int, window: Window, step: int = 1) -> Array:
    """A window of a band (the first is 0), scaled and offset. A file is averaged `step` times coarser."""
    column, row, columns, rows = window
    if isinstance(source, Raster):
        return _bands(source.values)[band, row : row + rows, column : column + columns].astype(float)
    with _reading(source):
        shape = math.ceil(rows / step), math.ceil(columns / step)
        return driver().read_band(os.fspath(source), band, window, shape)


def read_raster(source: RasterSource) -> Raster:
    """A whole raster."""
    header = read_header(source)
    window = (0, 0, header.shape[1], header.shape[0])
    values = np.stack([read_band(source, band, window) for band in range(len(header.names))])
    return Raster(values, header.transform, header.crs, header.names, header.metadata, source_name(source))


def pixel_grid(grid: Grid) -> Grid:
    """The regular grid on which `grid` is written: itself, or if it is graded, that of its finest cell."""
    rows, columns = _pixel_cells(grid)
    if (len(rows), len(columns)) == grid.shape:
        return grid
    x_edges = np.linspace(grid.x_edges[0], grid.x_edges[-1], len(columns) + 1)
    y_edges = np.linspace(grid.y_edges[0], grid.y_edges[-1], len(rows) + 1)
    return Grid(x_edges, y_edges, grid.active[np.ix_(rows, columns)], grid.scale, grid.crs)


def write_raster(
    path: str | os.PathLike[str],
    values: Array,
    grid: Grid,
    *,
    names: Sequence[str] = (),
    metadata: Mapping[str, str] | None = None,
    unit: str | Sequence[str] = "",
    dtype: str = "float64",
    progress: Progress = silent,
) -> None:
    """Write one map, or a stack of them, as a GeoTIFF. The file is replaced whole or not at all.

    On a graded grid each pixel takes the cell that holds its centre, and the metadata keep the cells' edges.
    """
    values = _bands(values)
    rows, columns = _pixel_cells(grid)
    west, north = float(grid.x_edges[0]), float(grid.y_edges[0])
    width, height = (grid.x_edges[-1] - west) / len(columns), (grid.y_edges[-1] - north) / len(rows)
    tags = {key: str(value) for key, value in (metadata or {}).items()}
    if (len(rows), len(columns)) != grid.shape:
        edges = (grid.y_edges - north) / height, (grid.x_edges - west) / width
        tags[EDGES_KEY] = json.dumps([np.round(each, 8).tolist() for each in edges])
    transform = (west, float(width), 0.0, north, 0.0, float(height))
    units = (unit,) * len(values) if isinstance(unit, str) else tuple(unit)
    names = tuple(names) or ("",) * len(values)
    header = Header((len(rows), len(columns)), transform, grid.crs, names, tags, units)

    def bands() -> Iterator[Array]:
        for number, band in enumerate(values):
            progress(number / len(values))
            yield band[rows][:, columns]

    try:
        _replace(Path(path), driver().encode(header, bands(), dtype, _OPTIONS))
    except (OSError, DriverError) as error:
        reason = getattr(error, "strerror", None) or error
        raise AquiscreenError(
            f"'{path}' could not be written ({reason}). Choose a folder that you can write to and that has "
            "room, and close the file if a program has it open."
        ) from error


def _replace(path: Path, data: bytes) -> None:
    """Python writes the bytes, because GDAL does not always report a full disk."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
    for stale in (".aux.xml", ".ovr"):  # the statistics and overviews of the file that was replaced
        with suppress(OSError):
            path.with_name(path.name + stale).unlink()


def _bands(values: Array) -> Array:
    values = np.asarray(values)
    return values[None] if values.ndim == 2 else values


def _pixel_cells(grid: Grid) -> tuple[Array, Array]:
    """The grid's row for each row of pixels, and its column for each column."""
    axes = (-grid.y_edges, grid.x_edges)
    counts = [math.ceil((edges[-1] - edges[0]) / np.diff(edges).min() * (1 - 1e-7)) for edges in axes]
    counts = [
        len(edges) - 1 if np.ptp(np.diff(edges)) < 1e-6 * np.diff(edges).min() else count
        for edges, count in zip(axes, counts)
    ]
    rows, columns = (
        np.searchsorted(edges, edges[0] + (np.arange(count) + 0.5) * (edges[-1] - edges[0]) / count) - 1
        for edges, count in zip(axes, counts)
    )
    return rows, columns


@contextmanager
def _reading(source: RasterSource) -> Iterator[None]:
    try:
        yield
    except DriverError as error:
        message = f"It cannot be read as a raster ({error})."
        remedy = "Check the path, or save the layer as a GeoTIFF."
        raise InputError(Problem(message, remedy, layer=source_name(source))) from error

"""From an extent or an example to a site's GeoPackage."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsUnitTypes,
)
from shapely.geometry import box

from ...engines.errors import InputError, Problem
from ...engines.site.findings import Findings
from ...engines.site.parsing.units import LENGTH_UNITS
from ...engines.site.shapes.crs import choose_frame, project
from ...engines.site.sitefile import SiteInfo
from ...engines.site.tables.table import Row, Table
from ..reading import layers, tables
from ..run import Run
from ..sitefile import examples
from ..sitefile.creation import write_site

WIDEST = 1e6  # metres; beyond it no one map projection is true to scale


def make_site(run: Run) -> None:
    path = run.outputs.destinations["SITE"].path if run.wants("SITE") else None
    if path is not None:
        _check_destination(run, path)
    run.check()
    crs, info, rows, rasters = _example(run) if run.value("EXAMPLE") else _empty(run)
    name = QgsCoordinateReferenceSystem.fromWkt(crs).userFriendlyIdentifier()
    for text in (f"The site is in {name}. Its numbers are in {info.length_unit} and days.", info.credit):
        if text:
            run.info(text)
    for caveat in info.caveats:
        run.info(caveat)
    run.outputs.file("SITE", lambda draft, _: write_site(draft, crs, info, rows, rasters))


def place_site(
    extent: Any, crs: Any, length_unit: str | None, transform_context: Any, findings: Findings
) -> tuple[str, str, Any]:
    """The CRS (as WKT), length unit and first domain of a site on a `QgsReferencedRectangle`."""
    source = extent.crs() if extent.crs().isValid() else crs
    if source is None or not source.isValid():
        raise InputError(Problem("It has no CRS.", "Give CRS, or end the extent with one: [EPSG:4326]."))
    if not (extent.isFinite() and extent.width() > 0 and extent.height() > 0):
        raise InputError(Problem("It covers no area.", "Give it as xmin,xmax,ymin,ymax."))
    if max(extent.width(), extent.height()) * _metres(source) > WIDEST:
        raise InputError(Problem(f"It is over {WIDEST / 1000:,.0f} km across.", "Zoom in to the site."))

    def table(shape: Any, system: Any) -> Table:
        transform = tables.transformer("extent", system, transform_context)
        return Table("extent", [Row(1, {}, shape)], tables.to_wkt(system), transform)

    outline = table(tables.to_shapely(QgsGeometry.fromRect(extent).densifyByCount(8)), source)
    wanted = outline
    if crs is not None and crs.isValid() and crs != source:
        shape = project(outline, tables.to_wkt(crs), findings)[0]
        findings.check()
        wanted = table(shape, crs)
    frame = choose_frame(wanted, length_unit, findings)
    shape = project(outline, frame.crs, findings)[0]
    findings.check()
    return frame.crs, frame.length_unit, box(*shape.bounds)


def _check_destination(run: Run, path: Path) -> None:
    if path.suffix.lower() != ".gpkg":
        run.findings.problem(f"'{path}' is not a GeoPackage.", "End its name with .gpkg.", field="SITE")
    elif path.is_file() and path.stat().st_size:
        message = f"'{path}' exists already, and a new site never replaces a file."
        run.findings.problem(message, "Choose another name, or open it with 'Open site'.", field="SITE")
    elif Path(QgsProcessingUtils.tempFolder()) in path.parents:
        run.findings.warn("The site is a temporary file: what you draw in it is lost when QGIS closes.")


def _empty(run: Run) -> tuple[str, SiteInfo, dict[str, list[Row]], dict[str, Path]]:
    extent, crs, unit = run.value("EXTENT"), run.value("CRS"), run.value("LENGTH_UNIT")
    if crs is not None and not crs.isValid():
        raise InputError(Problem("QGIS knows no such CRS.", "Give one such as EPSG:32616.", field="CRS"))
    if extent is None:
        if crs is None:
            raise InputError("A new site needs EXTENT, CRS or EXAMPLE. Give one of them.")
        return tables.to_wkt(crs), SiteInfo(unit or _unit_of(crs)), {}, {}
    with run.about("EXTENT"):
        wkt, unit, domain = place_site(extent, crs, unit, run.transform_context, run.findings)
    run.check()
    return wkt, SiteInfo(unit), {"domain": [Row(1, {}, domain)]}, {}


def _example(run: Run) -> tuple[str, SiteInfo, dict[str, list[Row]], dict[str, Path]]:
    for name in ("EXTENT", "CRS", "LENGTH_UNIT"):
        if run.value(name) is not None:
            run.findings.warn(f"{name} is not used: an example has its own.")
    example, context = examples.read(run.value("EXAMPLE")), QgsProcessingContext()
    rows: dict[str, list[Row]] = {role: [] for role in example.layers}
    systems = []
    for role, paths in example.layers.items():
        for path in paths:
            source = layers.vector_input(str(path), context)
            rows[role] += tables.to_table(source, run.transform_context, run.pulse).rows
            systems += [source.crs] if source.crs.isValid() else []
    info = replace(example.info, length_unit=example.info.length_unit or _unit_of(systems[0]))
    return tables.to_wkt(systems[0]), info, rows, example.rasters


def _metres(crs: Any) -> float:
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters))


def _unit_of(crs: Any) -> str:
    """QGIS 3.22 has one foot, so the CRS's own definition tells the two apart."""
    if crs.isGeographic() or abs(_metres(crs) / LENGTH_UNITS["ft"] - 1) > 1e-3:
        return "m"
    return "ftUS" if "us-ft" in crs.toProj() else "ft"

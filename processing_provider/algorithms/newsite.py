"""A GeoPackage of a site's layers, ready to draw on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingParameterCrs, QgsProcessingParameterExtent

from ...engines.site.parsing.units import LENGTH_UNITS
from .. import parameters as build
from ..algorithm import Algorithm
from ..sitefile import examples, opening

if TYPE_CHECKING:
    from ..run import Run


class NewSite(Algorithm):
    title = "New site"
    group_id = "site"
    keywords = ("start", "geopackage", "template", "example", "digitise", "draw")
    summary = """Makes one GeoPackage with a site's layers, styled and ready to draw on.

        Give the extent of your site, or choose an example. Then draw the ponds, and the lakes or streams
        that fix the water table, and run 'Screen site'. The other dialogs find these layers by themselves.
        An existing file is never replaced."""

    def parameters(self) -> list[Any]:
        extent_help = (
            "The first outline of the aquifer, which you can reshape. Take in the nearest lakes and streams: "
            "2 to 20 km across is typical. Without it, the domain is left for you to draw."
        )
        crs_help = (
            "The layers' CRS. Default: that of the extent. If it is in degrees, or its scale is off by over "
            "1% at the site (Web Mercator), the local UTM zone is used."
        )
        unit_help = "The unit of the forms and of the results. Default: that of the CRS."
        example_help = "A complete site in place of an empty one, with its own CRS, unit and parameters."
        basemap_help = "Put OpenStreetMap under the project's layers. QGIS then fetches it from the internet."
        site_help = "A new GeoPackage. Give it a lasting place: a temporary file is lost when QGIS closes."
        return [
            build.finish(QgsProcessingParameterExtent("EXTENT", "Extent", None, True), extent_help),
            build.finish(QgsProcessingParameterCrs("CRS", "CRS", None, True), crs_help),
            build.choice("LENGTH_UNIT", "Length unit", unit_help, list(LENGTH_UNITS), None),
            build.choice("EXAMPLE", "Or an example", example_help, examples.names(), None),
            build.flag("ADD_BASEMAP", "Add an OpenStreetMap basemap", basemap_help),
            build.file_output("SITE", "Site", site_help, "GeoPackage files (*.gpkg)", first=True),
        ]

    def execute(self, run: Run) -> None:
        from ..steps.newsite import make_site

        make_site(run)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        path = self._run.results[0].destination.path
        opening.open_on_completion(path, context, basemap=bool(self._run.value("ADD_BASEMAP")))
        return {}

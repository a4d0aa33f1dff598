"""One run of an algorithm: its inputs, log, progress and outputs, in the engines' terms."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameters, QgsProcessingUtils, QgsReferencedRectangle

from ..engines.errors import Cancelled, InputError
from ..engines.progress import Progress, portion
from ..engines.site.findings import Findings, closest, suggestion
from ..engines.site.rasters import RasterSource, read_raster
from ..engines.site.schema import Field
from ..engines.site.table import Table
from .reading import layers, tables
from .reading.basemap import Basemap
from .writing import destinations, loading
from .writing.outputs import Outputs

WRITING_STARTS = 0.9  # of the progress bar
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Run:
    """Made on the main thread, where it takes a snapshot of every input; used on the worker.

    A fault in the input is recorded in `findings`, and the reader returns None. `check` raises them together.
    """

    outputs: Outputs

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> None:
        self.findings = Findings()
        self.title: str = algorithm.group_title or algorithm.displayName()  # of the results' group
        self.transform_context = context.transformContext()
        self.results: list[loading.Result] = []
        self._feedback = feedback
        self._definitions = {definition.name(): definition for definition in algorithm.parameterDefinitions()}
        self._values: dict[str, Any] = {}
        self._destinations: dict[str, destinations.Destination] = {}
        self._logged: set[str] = set()
        self._percent = 0.0
        for name in parameters:
            if name not in self._definitions and (meant := closest(name, self._definitions, 0.8)):
                self.findings.warn(
                    f"There is no parameter {name}, so it is not used.", f"Did you mean {meant}?"
                )
        first = algorithm.destinationParameterDefinitions()[0].name()
        for name, definition in self._definitions.items():
            value = parameters.get(name)
            with self.about(name):
                if definition.isDestination():
                    value = "TEMPORARY_OUTPUT" if name == first and not value else value
                    if destination := destinations.resolve(definition, value, context):
                        self._destinations[name] = destination
                else:
                    self._values[name] = self._take(definition, value, context)
        self.findings.problems += destinations.check(
            list(self._destinations.values()), self.places, context.project()
        )

    def start(self, context: Any, feedback: Any) -> None:
        """Go on with the worker's own context."""
        self._feedback = feedback
        self.outputs = Outputs(self._destinations, context, portion(self._report, WRITING_STARTS, 1))

    def finish(self) -> dict[str, Any]:
        """Put the outputs in place, and give their paths or layer ids."""
        self.check()
        self.results = self.outputs.commit([place.path for place in self.places])
        return {result.destination.name: result.source for result in self.results}

    # Inputs

    def value(self, name: str) -> Any:
        """A number or text as it was given, its default, or None."""
        return self._values.get(name)

    def quantity(self, name: str, field: Field, length_unit: str) -> Any:
        """A number with an optional unit, in the length unit and days, and checked as its field declares."""
        from ..engines.site.features import read_value

        return read_value(self.value(name), field, length_unit, self.findings, field=name)

    def table(self, name: str) -> Table | None:
        return next(iter(self.tables(name)), None)

    def tables(self, name: str) -> list[Table]:
        from ..engines.site.reading import is_plain_table, read_table

        found = []
        for source in self._values.get(name) or ():
            with self.findings.collect(layer=source.name):
                place, is_table = source.place, self._definitions[name].metadata().get("table")
                as_file = source.features is None or (is_table and source.whole_file)
                if as_file and place and is_plain_table(place.path):
                    table = replace(read_table(place.path, place.layer or None), name=source.name)
                else:
                    table = tables.to_table(source, self.transform_context, self.pulse)
                if source.note:
                    tell = self.findings.note if table.rows else self.findings.warn
                    tell(f"Layer '{source.name}' has {len(table.rows):,} features here ({source.note}).")
                found.append(table)
        return found

    def raster(self, name: str) -> RasterSource | None:
        """A raster's path, or the raster itself if the user has changed its CRS or no-data values in QGIS."""
        source = self._values.get(name)
        if source is None or not (source.crs or source.no_data):
            return source and source.source
        with self.findings.collect(layer=source.name):
            raster = read_raster(source.source)
            for low, high in source.no_data:
                raster.values[
                    (raster.values >= np.fmax(low, -np.inf)) & (raster.values <= np.fmin(high, np.inf))
                ] = np.nan
            return replace(
                raster, name=source.name, crs=tables.to_wkt(source.crs) if source.crs else raster.crs
            )
        return None

    def basemap(self, name: str = "BASEMAP") -> Basemap | None:
        return self._values.get(name)

    @property
    def places(self) -> dict[layers.Place, str]:
        """Where each input layer is stored, with its name."""
        return {source.place: source.name for _, source in self._sources() if source.place}

    def describe_inputs(self) -> dict[str, str]:
        """The input layers' names by what they stand for, for a report."""
        names: dict[str, list[str]] = {}
        for name, source in self._sources():
            note = getattr(source, "note", "")
            label = self._definitions[name].description()
            names.setdefault(label, []).append(f"{source.name} ({note})" if note else source.name)
        return {label: ", ".join(each) for label, each in names.items()}

    def wants(self, *names: str) -> bool:
        """Whether any of these outputs was asked for."""
        return any(name in self._destinations for name in names)

    # Problems, the log and progress

    def about(self, name: str) -> Any:
        """A block whose `InputError` is recorded against a parameter, so that the run can find more."""
        return self.findings.collect(field=name)

    def check(self) -> None:
        """Log the notes and warnings so far, and raise one error with every problem."""
        self.pulse()
        self.log_findings()
        self.findings.check()

    def log_findings(self) -> None:
        for texts, tell in ((self.findings.notes, self.info), (self.findings.warnings, self.warn)):
            for text in texts:
                if text not in self._logged:
                    self._logged.add(text)
                    tell(text)

    def info(self, text: str) -> None:
        self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        self._feedback.pushWarning(text)

    def progress(self, start: float = 0.0, end: float = 1.0, text: str = "") -> Progress:
        """The callback for a part of the work before the outputs are written; `text` says what it is."""
        if text:
            self._feedback.setProgressText(text)
        return portion(self._report, start * WRITING_STARTS, end * WRITING_STARTS)

    def pulse(self) -> None:
        """Stop here if the user has cancelled."""
        if self._feedback.isCanceled():
            raise Cancelled

    def _report(self, fraction: float) -> None:
        self.pulse()
        if 100 * fraction >= self._percent + 0.25:
            self._percent = 100 * float(fraction)
            self._feedback.setProgress(self._percent)

    def _sources(self) -> list[tuple[str, Any]]:
        kinds = (layers.VectorInput, layers.RasterInput, Basemap)
        listed = (
            (name, value if isinstance(value, list) else [value]) for name, value in self._values.items()
        )
        return [(name, each) for name, values in listed for each in values if isinstance(each, kinds)]

    def _take(self, definition: Any, value: Any, context: Any) -> Any:
        value, kind = layers.plain(value, context), definition.type()
        if value is None or (isinstance(value, (list, tuple)) and not value):
            value = layers.plain(definition.defaultValue(), context)
        if value is None:
            if not definition.flags() & type(definition).Flag.FlagOptional:
                raise InputError(f"'{definition.description()}' is required. Give it a value.")
            return None
        if kind in ("source", "multilayer"):
            return layers.vector_inputs(value, definition.name().lower(), kind == "multilayer", context)
        if kind == "raster":
            return layers.raster_input(value, context)
        if kind == "crs":
            return QgsProcessingParameters.parameterAsCrs(definition, value, context)
        if kind == "extent":
            given = {definition.name(): value}
            return QgsReferencedRectangle(
                QgsProcessingParameters.parameterAsExtent(definition, given, context),
                QgsProcessingParameters.parameterAsExtentCrs(definition, given, context),
            )
        if kind == "layer":
            layer = layers.find_layer(value, context, QgsProcessingUtils.LayerHint.UnknownType)
            if layer is None:
                raise InputError(layers.cannot_open(value, "layer"))
            return Basemap(layer, self.transform_context, self.pulse, self.warn)
        return _convert(definition, value)


def _convert(definition: Any, value: Any) -> Any:
    """Strictly: where QGIS cannot read a value, it takes the default without a word."""
    kind, word = definition.type(), str(value).strip().lower()
    if kind == "boolean":
        if word not in _TRUTH:
            raise InputError(f"'{value}' is neither true nor false.")
        return _TRUTH[word]
    if kind == "enum" and definition.allowMultiple():
        words = value if isinstance(value, (list, tuple)) else str(value).split(",")
        return [_choice(definition, each) for each in words]
    if kind == "enum":
        return _choice(definition, value)
    if kind == "number":
        low, high = definition.minimum(), definition.maximum()
        try:
            number = float(word)
        except ValueError:
            number = np.nan
        if not (number.is_integer() and low <= number <= high):
            raise InputError(f"'{value}' is not a whole number from {low:,.0f} to {high:,.0f}.")
        return int(number)
    if isinstance(value, (list, tuple, np.ndarray)):  # a script's list of times or levels
        return ", ".join(str(each) for each in value)
    return value.item() if isinstance(value, np.generic) else tables.to_python(value)


def _choice(definition: Any, value: Any) -> str:
    options = {option.lower(): option for option in definition.options()}
    options.update(definition.metadata().get("aliases", {}))
    word = " ".join(str(value).lower().replace("_", " ").split())
    if word not in options:
        raise InputError(f"'{value}' is not a choice. {suggestion(word, definition.options())}")
    return str(options[word])

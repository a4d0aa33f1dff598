"""From whatever a dialog, script or model gives for a parameter to one plain form."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameters, QgsProcessingUtils, QgsReferencedRectangle

from ...engines.errors import InputError
from ...engines.site.findings import suggestion
from . import layers, tables
from .basemap import Basemap

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def take(definition: Any, value: Any, context: Any) -> Any:
    """The value of an input: a snapshot if it is a layer, and its default or None if it is not given."""
    value, kind = layers.plain(value, context), definition.type()
    if value is None or (isinstance(value, (list, tuple)) and not value):
        value = layers.plain(definition.defaultValue(), context)
    if value is None:
        is_checked_later = definition.metadata().get("quantity")  # against its declaration
        if not (definition.flags() & type(definition).Flag.FlagOptional or is_checked_later):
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
        return Basemap(layer, context.transformContext())
    return _convert(definition, value)


def _convert(definition: Any, value: Any) -> Any:
    """Strictly: where QGIS cannot read a value, it takes the default without a word."""
    kind, word = definition.type(), str(value).strip().lower()
    if kind in ("boolean", "number"):
        word = word.removesuffix(".0")
    if kind == "number" and word in (aliases := definition.metadata().get("aliases", {})):
        return tables.to_python(aliases[word])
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
    # QGIS's help tells users to give a choice by its number.
    options.update({str(index): each for index, each in enumerate(definition.options())})
    options.update(definition.metadata().get("aliases", {}))
    word = " ".join(str(value).lower().replace("_", " ").split())
    if word not in options:
        raise InputError(f"'{value}' is not a choice. {suggestion(word, definition.options())}")
    return str(options[word])

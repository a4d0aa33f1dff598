"""The parameters that upconing and safe pumping share."""

from __future__ import annotations

from typing import Any

from ...engines.site.declared.coast import AQUIFER_FIELDS, SALINITY_FIELDS
from ...engines.site.declared.schema import Layer
from .. import parameters as build
from . import forms

_ADVANCED = ("fresh_density", "critical_fraction", "dispersivity", "interception")


def coast_inputs(wells: Layer) -> list[Any]:
    fields = (*AQUIFER_FIELDS, *SALINITY_FIELDS)
    return [
        build.source(wells, optional=False),
        forms.length_unit("wells'"),
        *(build.quantity(field, advanced=field.name in _ADVANCED) for field in fields),
    ]

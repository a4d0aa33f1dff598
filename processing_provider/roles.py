"""Finding a site's layers in a project, to offer them in a dialog."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer

from .reading.layers import place_of

ROLE = "aquiscreen/role"  # a layer's custom property
# By parameter. A role is also the name of its table in a site's GeoPackage.
ROLES = {
    name.upper(): name
    for name in (
        "aquifer",
        "domain",
        "zones",
        "ponds",
        "wells",
        "boundaries",
        "receptors",
        "observations",
        "schedules",
    )
}


def role_of(layer: Any) -> str:
    """The role that a layer is tagged with, or else the one that its table or its own name suggests."""
    if tagged := layer.customProperty(ROLE):
        return str(tagged)
    place = place_of(layer)
    for name in (place and (place.layer or place.path.stem), layer.name()):
        word = (name or "").strip().lower()
        word = "boundaries" if word.startswith("boundar") else word
        if word in ROLES.values() and isinstance(layer, QgsVectorLayer) != (word == "aquifer"):
            return word
    return ""


def suggest(project: Any) -> dict[str, Any]:
    """Layer ids by parameter name, from the site that is highest in the Layers panel."""
    nodes = sorted(project.layerTreeRoot().findLayers(), key=lambda node: not node.isVisible())
    layers = [node.layer() for node in nodes if node.layer() is not None and node.layer().isValid()]
    roles = [(layer, role) for layer in layers if (role := role_of(layer))]
    sites = [_site(layer) for layer, role in roles if role != "aquifer" and _site(layer)]
    found: dict[str, list[str]] = {}
    for layer, role in roles:
        if role == "aquifer" or not sites or _site(layer) == sites[0]:
            found.setdefault(role, []).append(layer.id())
    # The newest aquifer is the highest, whether or not a later run has hidden it.
    order = [node.layerId() for node in project.layerTreeRoot().findLayers()]
    found.get("aquifer", []).sort(key=order.index)
    return {
        name: found[role] if role == "boundaries" else found[role][0]
        for name, role in ROLES.items()
        if role in found
    }


def _site(layer: Any) -> str:
    """The GeoPackage that has the layer as one of a site's tables. Two sites are never mixed."""
    place = place_of(layer)
    is_table = place and place.layer and (layer.customProperty(ROLE) or place.layer != place.path.stem)
    return str(place.path) if place and is_table else ""

"""Users save these names in models and scripts, so what has been released may only be added to.

To record a release's names:

    AQUISCREEN_RELEASE=1 scripts/test tests/processing_provider/test_interface.py
"""

import json
import os
import runpy
import shutil

import pytest
from processing_kit import ROOT, box, memory_layer, processing, run
from qgis.core import QgsApplication, QgsProcessingParameterDefinition, QgsWkbTypes
from site_kit import AQUIFER

SNAPSHOT = ROOT / "tests" / "fixtures" / "interface.json"


@pytest.fixture(scope="module")
def provider(qgis_app):
    processing()
    return QgsApplication.processingRegistry().providerById("aquiscreen")


@pytest.fixture(scope="module")
def inputs(provider, tmp_path_factory):
    """A value for whatever any algorithm needs, on a site so small that each runs at once."""
    folder = tmp_path_factory.mktemp("interface")
    site = str(shutil.copyfile(ROOT / "tests" / "fixtures" / "site-format-1.gpkg", folder / "site.gpkg"))
    layers = ("DOMAIN", "BOUNDARIES", "PONDS", "WELLS", "RECEPTORS", "OBSERVATIONS")
    values = {
        **AQUIFER,
        **dict.fromkeys(layers, site),
        "RECHARGE": "100 mm/yr",
        "TIMES": "100",
        "HORIZON": "100",
    }
    values["AQUIFER"] = run("buildaquifer", {**values, "AQUIFER": folder / "aquifer.tif"})["AQUIFER"]
    ranges = [("", {"parameter": "conductivity", "low": 5, "high": 20})]
    return values | {
        "STARTS": f"{site}|layername=ponds",
        "CANDIDATES": memory_layer("candidates", "Polygon", [(box(120, 80, 160, 120), {"name": "A"})]),
        "RANGES": memory_layer("ranges", "None", ranges),
        "RUNS": 4,
        "SITES": 1,
        "POND_AREA": 1600,
        "LEAKAGE": 1,
        "LIMIT": 250,
        "SALT_CONCENTRATION": 20000,
    }


def describe(algorithm, inputs):
    """One entry for each fact that a saved model or script can depend on."""
    facts = {f"output {each.name()}": each.type() for each in algorithm.outputDefinitions()}
    if algorithm.groupId() == "models":  # QGIS itself chooses what else a model returns
        facts = {}
    for each in algorithm.parameterDefinitions():
        name, default = each.name(), each.defaultValue()
        facts[f"parameter {name}"] = each.type()
        if isinstance(default, (str, int, float, list)):
            facts[f"default {name}"] = default
        elif not each.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional:
            facts[f"needs {name}"] = True
        if each.type() == "enum":
            facts |= {f"choice {name} {option}": True for option in each.options()}
    sinks = [each.name() for each in algorithm.destinationParameterDefinitions() if each.type() == "sink"]
    if sinks and algorithm.groupId() != "models":
        given = {
            each.name(): inputs[each.name()]
            for each in algorithm.parameterDefinitions()
            if each.name() in inputs and not each.isDestination()
        }
        results = run(algorithm.name(), given | dict.fromkeys(sinks, "memory:"))
        for sink in sinks:
            facts[f"geometry {sink}"] = QgsWkbTypes.displayString(results[sink].wkbType())
            for field in results[sink].fields():
                kind = "number" if field.isNumeric() else "date" if field.isDateOrTime() else "other"
                facts[f"field {sink}.{field.name()}"] = kind
    return facts


def breaks(released, present):
    """What an old script would notice: a fact that has changed or gone, or a new need."""
    changed = [fact for fact, value in released.items() if present.get(fact) != value]
    needs = [fact for fact in present if fact.startswith("needs ") and fact not in released]
    return [fact for fact in changed if not fact.startswith("needs ")] + needs


def test_only_additions_pass():
    released = {"parameter A": "string", "needs A": True, "field OUT.time": "number"}
    assert breaks(released, {**released, "parameter B": "string", "field OUT.load": "number"}) == []
    assert breaks(released, {"parameter A": "string", "field OUT.time": "number"}) == []
    assert breaks(released, {"parameter A": "number", "needs B": True}) == [
        "parameter A",
        "field OUT.time",
        "needs B",
    ]


def test_what_was_released_is_still_there(provider, inputs):
    present = {algorithm.name(): describe(algorithm, inputs) for algorithm in provider.algorithms()}
    if os.environ.get("AQUISCREEN_RELEASE"):
        SNAPSHOT.write_text(json.dumps(present, indent=1, sort_keys=True) + "\n", encoding="utf-8")
    released = json.loads(SNAPSHOT.read_text(encoding="utf-8"))
    broken = {
        name: found for name, facts in released.items() if (found := breaks(facts, present.get(name, {})))
    }
    assert broken == {}


def test_the_reference_is_current(provider):
    script = runpy.run_path(str(ROOT / "scripts" / "reference"))
    assert script["TARGET"].read_text(encoding="utf-8") == script["page"](provider), "Run scripts/reference."

"""Values, problems, the log, progress and cancelling, as every algorithm has them."""

import numpy as np
import pytest
from processing_kit import Log, box, memory_layer, run, strip_site
from qgis.core import QgsProcessingException, QgsProperty

from aquiscreen.engines.site import read_aquifer


def refusal(algorithm, parameters, **options):
    with pytest.raises(QgsProcessingException) as caught:
        run(algorithm, parameters, **options)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    "given", [8.64, "8.64", "1e-4 m/s", " 8,64 ", np.float32(8.64), QgsProperty.fromExpression("4.32 * 2")]
)
def test_a_property_is_a_number_or_text_with_a_unit(given):
    aquifer = read_aquifer(run("buildaquifer", {**strip_site(), "CONDUCTIVITY": given})["AQUIFER"])
    assert aquifer.conductivity == pytest.approx(8.64)


def test_zero_is_a_value_and_blank_is_the_default():
    given = {"DISPERSIVITY_LONG": 0, "POROSITY": "", "SPECIFIC_YIELD": None}
    aquifer = read_aquifer(run("buildaquifer", {**strip_site(), **given})["AQUIFER"])
    assert aquifer.dispersivity_long.max() == 0
    assert (aquifer.porosity[0, 0], aquifer.specific_yield[0, 0]) == pytest.approx((0.25, 0.2))


def test_all_problems_are_listed_together_before_any_solving(tmp_path, monkeypatch):
    aquifer = run("buildaquifer", strip_site())["AQUIFER"]
    monkeypatch.setattr("aquiscreen.processing_provider.steps.simulation.simulate", None)
    faults = {
        "AQUIFER": aquifer,
        "PONDS": memory_layer(
            "lagoons", "Polygon", [(box(80, 80, 120, 120), {"name": "A", "leakage": "lots"})]
        ),
        "WELLS": tmp_path / "absent.gpkg",
        "TIMES": "soon",
        "METHOD": "random wlak",
        "STEADY": "perhaps",
        "REFINE": 2.5,
        "HEAD_LEVELS": "many",
        "HEAD": tmp_path / "head.png",
    }
    message = refusal("simulateseepage", {**strip_site(), **faults})
    for part in (
        "lagoons",
        "leakage",
        "absent.gpkg",
        "soon",
        "'random walk'?",
        "perhaps",
        "2.5",
        "many",
        ".tif",
    ):
        assert part in message


def test_the_site_is_checked_even_when_the_aquifer_is_at_fault():
    ponds = memory_layer("lagoons", "Polygon", [(box(80, 80, 120, 120), {"leakage": "lots"})])
    message = refusal("screensite", {**strip_site(), "POROSITY": 25, "PONDS": ponds, "TIMES": None})
    assert "porosity" in message.lower() and "lots" in message and "TIMES" in message


def test_missing_inputs_are_named_once():
    message = refusal("buildaquifer", {})
    assert message.count("DOMAIN") == 1 and message.count("CELL_SIZE") == 1


def test_a_misspelt_parameter_is_not_dropped_in_silence():
    log = Log()
    run("buildaquifer", {**strip_site(), "RECHAGE": 0.001}, feedback=log)
    assert any("RECHAGE" in line and "RECHARGE" in line for line in log.warnings)


def test_a_solver_error_is_a_clean_message():
    assert "head" in refusal("screensite", {**strip_site(), "BOUNDARIES": []})


def test_too_large_a_job_is_refused_with_a_cell_size():
    assert "cell size of" in refusal("screensite", {**strip_site(), "CELL_SIZE": 0.01})


def test_the_log_has_units_warnings_budget_and_balances():
    log = Log()
    run("screensite", {**strip_site(), "DECAY": 3}, feedback=log)
    for part in (
        "20 columns and 10 rows of 20 m",
        "10 m/d",
        "m³/d",
        "Pond (pond): 5 in",
        "Mass balance error",
    ):
        assert part in log.text
    assert sum("half-life" in line for line in log.warnings) == 1
    assert log.percents == sorted(log.percents) and len(log.percents) > 5 and log.percents[-1] > 90


@pytest.mark.parametrize("percent", [1, 40, 93])
def test_cancelling_leaves_earlier_results_and_no_new_file(tmp_path, percent):
    outputs = {
        "CONCENTRATION": tmp_path / "c.tif",
        "PLUME": tmp_path / "plume.gpkg",
        "BUDGET": tmp_path / "b.csv",
    }
    (tmp_path / "c.tif").write_text("earlier")
    log = Log(cancel_at=percent)
    assert "cancelled" in refusal("screensite", {**strip_site(), **outputs}, feedback=log)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"c.tif": "earlier"}
    assert sum(each >= percent for each in log.percents) == 1

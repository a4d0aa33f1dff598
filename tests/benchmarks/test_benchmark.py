import numpy as np
import pytest

from aquiscreen.benchmarks import main, runs, sites, tables
from aquiscreen.benchmarks.inputs import METRES, Sheet
from aquiscreen.benchmarks.runs import Figures


def test_errors_are_the_worst_time_where_there_is_a_reference():
    reference = np.array([[[2.0, 2.0, np.nan]], [[5.0, 5.0, np.nan]]])
    maps = np.array([[[3.0, 2.0, 9.0]], [[5.0, 3.0, 9.0]]])
    assert runs.error(maps, reference, relative=True) == 0.25
    assert runs.error(maps, reference, relative=False) == 2
    maps[0, 0, 0] = np.nan
    assert np.isnan(runs.error(maps, reference, relative=False))


def test_the_direct_solution_is_the_parabola_in_a_uniform_aquifer(tmp_path):
    sheet = Sheet(tmp_path, METRES, 10, 10, 1000)
    rise = sites.RECHARGE * (sheet.x - 500) * (9500 - sheet.x) / (2 * 4 * sites.THICKNESS)
    head = sites._direct_solution(sheet, np.full((10, 10), 4.0))
    np.testing.assert_allclose(head[3], sites.WEST_HEAD - sites.FALL * sheet.x + rise)


def test_tables_give_ratios_and_replace_only_their_sections():
    ours = {"crandon": Figures(2, 2, 300, 0.03), "random-walk": Figures(5, 5, 300, 0.05, 20_000_000)}
    made = tables.tables(ours, {"crandon": Figures(44, 44, 90, 0.049)})
    assert "**22.0**" in made["modflow"] and "0.049 L1" in made["modflow"]
    assert "| 2.5 " in made["others"] and "4,000,000" in made["others"]
    assert "MODFLOW" not in tables.tables(ours, {})["modflow"]

    page = main.PAGE.read_text(encoding="utf-8")
    sections = {**made, "machine": "A machine.", "growth": "A table."}
    once = tables.rewrite(page, sections)
    assert all(text in once for text in sections.values())
    assert tables.rewrite(once, sections) == once
    assert once.endswith(page.split("<!-- /growth -->")[1])


def test_repeats_give_each_figures_median():
    repeats = [Figures(9, 1, 300, again=2), Figures(2, 3, 310, again=1), Figures(3, 2, 305, again=8)]
    assert runs.median(repeats) == Figures(3, 2, 305, again=2)


def test_a_workload_runs_in_its_own_qgis(tmp_path, monkeypatch):
    (tmp_path / "aquiscreen").symlink_to(main.PAGE.parents[1])
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("QGIS_CUSTOM_CONFIG_PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    figures = runs.run_aquiscreen(sites.lognormal(tmp_path, side=20, judged=True), tmp_path)
    assert figures.error < 1e-4
    assert (tmp_path / "head_contours.gpkg").exists()


@pytest.mark.parametrize("arguments", [["nonsense"], ["theis", "--write"], ["--repeat", "0"]])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(SystemExit):
        main.main(arguments)

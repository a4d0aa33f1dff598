import numpy as np
import pytest
from flow_comparisons import explicit_mound, mound, theis

from aquiscreen.engines.analytic import USGS_MOUND


def test_refining_at_the_well_beats_a_fine_grid_with_half_the_cells():
    coarse, fine, graded = theis(30), theis(10), theis(30, refine=9)
    assert graded.cells < 0.55 * fine.cells
    assert graded.error(10, 50) < fine.error(10, 50) / 3 < coarse.error(10, 50) / 3
    assert graded.error(10, 400) < 0.01 * graded.exact[-1](10)


def test_the_usgs_mound_follows_the_modflow_row_and_not_the_linear_formula():
    x, rise, _ = mound()
    at_table = np.interp(USGS_MOUND.distance, x, rise)
    assert at_table == pytest.approx(USGS_MOUND.modflow, abs=0.02 * USGS_MOUND.modflow[0])
    assert np.abs(at_table - USGS_MOUND.modflow).sum() < np.abs(at_table - USGS_MOUND.formula).sum() / 2
    assert rise == pytest.approx(explicit_mound(), abs=0.03)


def test_a_low_mound_follows_hantush():
    _, rise, exact = mound(share=0.01)
    assert rise == pytest.approx(exact, abs=0.005 * exact.max())

import numpy as np
from processing_kit import ROOT, Log, crandon, run

from aquiscreen.engines.site.raster.io import read_raster


def test_the_crandon_example_on_coarse_cells_warns_only_of_those_and_matches_its_printed_heads():
    log = Log()
    given = {"CELL_SIZE": 1000, "TIMES": "1 yr", "HEAD": "TEMPORARY_OUTPUT", "SERIES": "memory:"}
    results = run("screensite", {**crandon(), **given}, feedback=log)
    head = read_raster(results["HEAD"])
    printed = read_raster(ROOT / "resources" / "examples" / "crandon" / "printed_heads.tif")
    column, row = (
        round((head.transform[i] - printed.transform[i]) / step) for i, step in ((0, 1000), (3, -1000))
    )
    _, rows, columns = head.values.shape
    difference = head.values[0] - printed.values[0, row : row + rows, column : column + columns]
    assert np.sqrt(np.nanmean(difference**2)) < 0.6  # ft
    assert {"MW-1", "Swamp Creek"} <= {each["name"] for each in results["SERIES"].getFeatures()}
    (warning,) = log.warnings
    assert "over 3 times the longitudinal dispersivity" in warning

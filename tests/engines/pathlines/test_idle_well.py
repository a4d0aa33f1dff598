"""A capture zone needs a well that pumps when its paths start."""

import pytest
from models import make_aquifer, make_curve, make_stress, uniform_flow

from aquiscreen.engines.model import Grid, Model
from aquiscreen.engines.pathlines.starts import Start
from aquiscreen.engines.pathlines.tracing import trace_pathlines


@pytest.mark.parametrize(("duration", "count"), [(400, 12), (600, 1)])
def test_a_well_that_is_off_is_told(duration, count):
    grid = Grid.regular(15, 21, 20)
    well = make_stress("well", grid, (7, 12), pumping=make_curve((0, 200), (500, 0), step=True))
    model = Model(make_aquifer(grid), (uniform_flow(grid, 0.002, 0), well))
    starts = [Start("well", grid.x[[12]], grid.y[[7]], 12)]
    paths, warnings = trace_pathlines(model, starts, duration, backward=True, transient=True)
    assert len(paths) == count
    assert any("is off when its paths start" in text for text in warnings) == (count == 1)

"""Small finished runs, for tests of what is made from them."""

from dataclasses import replace
from functools import cache

import numpy as np
from models import make_aquifer, make_curve, make_stress

from aquiscreen.engines.model import Grid, Model, Receptor
from aquiscreen.engines.simulation import simulate
from aquiscreen.engines.transport.protocol import TransportOptions

UTM_33N = (
    'PROJCS["WGS 84 / UTM zone 33N",'
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
    'PARAMETER["latitude_of_origin",0],PARAMETER["central_meridian",15],PARAMETER["scale_factor",0.9996],'
    'PARAMETER["false_easting",500000],PARAMETER["false_northing",0],UNIT["metre",1],AUTHORITY["EPSG","32633"]]'
)
WEST, SOUTH = 500_000, 5_000_000
TIMES = (100.0, 250.0, 1000.0)


def lakeside_model(graded=False, name="MW-1"):
    """A pond whose plume runs east past a receptor and into a lake two cells wide. A corner is inactive."""
    grid = Grid.regular(11, 20, 20)
    grid.active[:2, 3:6] = False
    grid = replace(grid, x_edges=grid.x_edges + WEST, y_edges=grid.y_edges + SOUTH, crs=UTM_33N)
    if graded:
        grid = grid.split(np.r_[[1] * 4, 2, 4, 2, [1] * 4], np.r_[[1] * 7, 2, 4, 2, [1] * 10])
    x, y = np.meshgrid(grid.x - WEST, grid.y - SOUTH)
    pond = (abs(x - 170) < 10) & (abs(y - 110) < 10)
    stresses = (
        make_stress("head", grid, x < 20, "Upland", head=24.0),
        make_stress("head", grid, x > 360, "Lake", head=20.0),
        make_stress("pond", grid, pond, "Pond", leakage=make_curve((0, 10), (200, 20)), concentration=100.0),
        make_stress("well", grid, (abs(x - 70) < 10) & (abs(y - 30) < 10), "Well", pumping=50.0),
    )
    cell = np.argmin(np.hypot(x - 290, y - 110))
    receptor = Receptor(name, np.array([cell]), np.ones(1), limit=2.0)
    return Model(make_aquifer(grid), stresses, (receptor,))


@cache
def lakeside(graded=False, name="MW-1", **options):
    return simulate(lakeside_model(graded, name), TIMES, transport=TransportOptions(**options))

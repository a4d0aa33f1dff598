"""From Processing's parameter values to the tables and rasters that the engines read."""

"""What Aquiscreen adds to the QGIS window."""

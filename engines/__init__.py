"""Groundwater physics and data handling. Nothing here imports QGIS, prints or shows a plot."""

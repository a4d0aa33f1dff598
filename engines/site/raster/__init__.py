"""Rasters: reading, writing, and bringing them onto a grid."""

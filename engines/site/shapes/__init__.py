"""Geometries and coordinate systems, and the cells that shapes reach."""

"""Transport by the method of characteristics: moving points, and dispersion on the grid."""

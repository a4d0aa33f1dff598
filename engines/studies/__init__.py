"""Studies that take many runs: siting, comparing candidates, calibration and ensembles."""

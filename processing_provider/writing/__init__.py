"""From the engines' results to files and layers, all or nothing."""

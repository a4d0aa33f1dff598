"""The Processing algorithms. QGIS's types end here: the engines see only tables and arrays."""

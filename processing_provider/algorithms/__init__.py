"""One algorithm per file, named after its id. The provider finds them by itself.

These files are imported when QGIS starts, so they import the engines inside `execute`.
"""

import pytest


@pytest.fixture(autouse=True)
def empty_project(qgis_app):
    from qgis.core import QgsProject

    yield
    QgsProject.instance().clear()

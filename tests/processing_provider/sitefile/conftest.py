import pytest
from qgis.core import QgsProject


@pytest.fixture
def project(qgis_app):
    return QgsProject.instance()

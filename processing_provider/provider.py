"""The Processing provider."""

from __future__ import annotations

import configparser
import importlib
import inspect
import pkgutil
import traceback
from pathlib import Path
from types import ModuleType

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from . import algorithms
from .algorithm import ICON, Algorithm
from .models import bundled_models


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "aquiscreen"

    def name(self) -> str:
        return "Aquiscreen"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def versionInfo(self) -> str:
        metadata = configparser.ConfigParser(interpolation=None)
        metadata.read(Path(__file__).resolve().parent.parent / "metadata.txt", encoding="utf-8")
        return metadata["general"]["version"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def load(self) -> bool:
        QgsApplication.processingRegistry().providerAdded.connect(self._registered)
        self.refreshAlgorithms()
        return True

    def _registered(self, provider_id: str) -> None:
        """Load again: a model's outputs come from its steps, which QGIS finds only once we are registered."""
        if provider_id == self.id():
            QgsApplication.processingRegistry().providerAdded.disconnect(self._registered)
            self.refreshAlgorithms()

    def loadAlgorithms(self) -> None:
        for entry in pkgutil.iter_modules(algorithms.__path__):
            try:
                found = _algorithms_in(importlib.import_module(f"{algorithms.__name__}.{entry.name}"))
            except Exception:  # one algorithm that cannot load must not take the others with it
                QgsMessageLog.logMessage(traceback.format_exc(), self.name(), Qgis.MessageLevel.Critical)
                continue
            for algorithm in found:
                self.addAlgorithm(algorithm)
        for model in bundled_models():
            self.addAlgorithm(model)


def _algorithms_in(module: ModuleType) -> list[Algorithm]:
    members = (member for _, member in inspect.getmembers(module, inspect.isclass))
    found = [each() for each in members if issubclass(each, Algorithm) and each.__module__ == module.__name__]
    for algorithm in found:
        algorithm.parameters()  # a fault would end QGIS itself if it came out while QGIS was asking
    return found

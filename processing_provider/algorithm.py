"""What every algorithm shares."""

from __future__ import annotations

import html
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProject
from qgis.PyQt.QtGui import QIcon

from ..engines.errors import AquiscreenError, Cancelled
from . import packages, roles
from .parameters import values_first

if TYPE_CHECKING:
    from .run import Run

ICON = Path(__file__).resolve().parent.parent / "resources" / "icons" / "aquiscreen.svg"
GROUPS = {
    "site": "Site",
    "simulation": "Flow and seepage",
    "studies": "Siting and studies",
    "coast": "Salt water",
    "export": "Export",
}


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets the texts below, and has `parameters` and `execute`. Its id is its file's name."""

    title = ""
    group_id = "simulation"
    summary = ""  # plain text, with blank lines between paragraphs
    keywords: tuple[str, ...] = ()
    group_title = ""  # of the results' group in the Layers panel; the title by default
    requires: tuple[str, ...] = ("numpy", "scipy", "shapely")

    def parameters(self) -> Sequence[Any]:
        """The definitions of the inputs, outputs and numbers returned, from the module `parameters`."""
        raise NotImplementedError

    def execute(self, run: Run) -> dict[str, Any] | None:
        """Do the work, write through `run.outputs`, and return any numbers by name."""
        raise NotImplementedError

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.group_id

    def group(self) -> str:
        return GROUPS[self.group_id]

    def tags(self) -> list[str]:
        return ["groundwater", "aquifer", *self.keywords]

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def shortDescription(self) -> str:
        return " ".join(self.summary.split("\n\n")[0].split())

    def shortHelpString(self) -> str:
        absent = packages.missing(self.requires)
        paragraphs = ([packages.advice(absent)] if absent else []) + self.summary.split("\n\n")
        parts = [f"<p>{html.escape(' '.join(paragraph.split()))}</p>" for paragraph in paragraphs]
        parts += [
            f"<p><b>{html.escape(each.description())}</b><br>{html.escape(each.help())}</p>"
            for each in self.parameterDefinitions()
        ]
        return "".join(parts)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for definition in values_first(self.parameters()):
            if hasattr(definition, "isDestination"):
                self.addParameter(definition)
            else:
                self.addOutput(definition)

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """QGIS asks for this just before it opens the usual dialog, and never for a script or a model."""
        from .sitefile import defaults

        for name, layers in roles.suggest(QgsProject.instance()).items():
            definition = self.parameterDefinition(name)
            if definition is not None and definition.metadata().get("suggest"):
                definition.setGuiDefaultValueOverride(layers)
        defaults.offer(self, QgsProject.instance())

    def validateInputCrs(self, parameters: Any, context: Any) -> bool:
        return True  # every layer is transformed to the grid's CRS

    def checkParameterValues(self, parameters: Any, context: Any) -> tuple[bool, str]:
        return True, ""  # QGIS stops at the first fault; the run checks every value, and lists all faults

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Faults wait for `processAlgorithm`: a script would not get the message of one raised here."""
        wanted = [each for each in self.destinationParameterDefinitions() if parameters.get(each.name())]
        needed = [*self.requires, *(name for each in wanted for name in each.metadata().get("needs", ()))]
        self._missing = packages.missing(dict.fromkeys(needed))
        if not self._missing:
            try:
                from .run import Run
            except ModuleNotFoundError as error:
                self._missing = [str(error.name).partition(".")[0]]
            else:
                self._run = Run(self, parameters, context, feedback)
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self._missing:
            raise QgsProcessingException(packages.advice(self._missing))
        run = self._run
        run.start(context, feedback)
        try:
            numbers = self.execute(run) or {}
            return {**run.finish(), **numbers}
        except Cancelled:
            message = "The run was cancelled. No file was changed."
        except AquiscreenError as error:
            run.log_findings()
            message = str(error)
        except MemoryError:
            message = "There is not enough memory. Use a larger cell size, or fewer output times."
        except ModuleNotFoundError as error:
            message = packages.advice([str(error.name).partition(".")[0]])
        finally:
            run.close()
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        from .sitefile import defaults
        from .writing import loading

        if context.project():
            loading.refresh(self._run.results, context.project())
            defaults.remember(self, self._run, context.project())
        loading.load(self._run.results, self._run.title, context)
        return {}

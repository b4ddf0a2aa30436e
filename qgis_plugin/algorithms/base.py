"""What the algorithms share: the three steps of a run, and plain messages in place of tracebacks."""

from __future__ import annotations

import traceback
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

from hexgis.errors import Cancelled, HexgisError

from ..compat import missing_packages_advice
from ..icons import plugin_icon
from ..labels import in_qgis_words
from .inputs import Inputs

if TYPE_CHECKING:
    from ..runs.outputs import Outputs


class Job(Protocol):
    def run(self, outputs: Outputs) -> None: ...


class About(NamedTuple):
    name: str
    title: str
    summary: str
    tags: list[str]
    help: str


class Algorithm(QgsProcessingAlgorithm):
    """QGIS makes a new instance for each run, and calls only `processAlgorithm` on a worker thread.

    An instance must be in no reference cycle. Python collects those on any thread, and a context that
    is destroyed off its own thread takes its layers, and QGIS, with it.
    """

    about: About

    def make_job(self, inputs: Inputs) -> Job:
        """Take all that the run needs from the project."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def name(self) -> str:
        return self.about.name

    def displayName(self) -> str:
        return self.about.title

    def shortDescription(self) -> str:
        return self.about.summary

    def tags(self) -> list[str]:
        return self.about.tags

    def shortHelpString(self) -> str:
        return self.about.help

    def icon(self) -> QIcon:
        return plugin_icon()

    def prepareAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> bool:
        # A refusal waits for the next step: from this one, processing.run() would lose its message.
        self._refusal = missing_packages_advice()
        if self._refusal is None:
            try:
                self._job = self.make_job(Inputs(self, parameters, context, feedback))
            except HexgisError as error:
                self._refusal = in_qgis_words(str(error))
            except Exception:  # a task that fails here never ends, and the dock would wait for it
                self._refusal = traceback.format_exc()
        return True

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        if self._refusal is not None:
            raise QgsProcessingException(self._refusal)
        from ..runs.outputs import Outputs

        outputs = Outputs(self, parameters, context, feedback)
        try:
            self._job.run(outputs)
        except Cancelled:
            return {}
        except HexgisError as error:
            raise QgsProcessingException(in_qgis_words(str(error))) from None
        except MemoryError:
            raise QgsProcessingException("Out of memory. Take a part of the sites at a time.") from None
        self._written = outputs.written
        return outputs.results

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        if feedback.isCanceled():
            context.setLayersToLoadOnCompletion({})
        else:
            self._written.finish(context, feedback)
        return {}  # QGIS then gives the results of processAlgorithm

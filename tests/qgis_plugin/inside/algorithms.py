"""The algorithms through QGIS's Python API."""

import gc

import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtWidgets import QTextEdit

from . import project

PLACE, CHECK = "hexgis:placerelays", "hexgis:checkplan"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.said = {"stages": [], "infos": [], "warnings": []}

    def setProgressText(self, text):
        self.said["stages"].append(text)

    def pushInfo(self, text):
        self.said["infos"].append(text)

    def pushWarning(self, text):
        self.said["warnings"].append(text)


def place(**parameters):
    return _run(PLACE, parameters)


def check(**parameters):
    return _run(CHECK, parameters)


def run(name, **parameters):
    return _run(f"hexgis:{name}", parameters)


def plan_with_the_engine(lonlat, **options):
    """The nodes' positions and the links, from the zip's engine with no adapter."""
    import numpy as np
    from hexgis_qgis.hexgis.engine.pipeline import plan_network
    from hexgis_qgis.hexgis.engine.resolve_settings import settings_of
    from hexgis_qgis.hexgis.ground.places import Places

    sites = Places(np.array(lonlat), [""] * len(lonlat))
    network = plan_network(sites, settings_of(options, on_terrain=False))
    return network.lonlat.tolist(), network.links.tolist()


def place_selected(layer_id, **parameters):
    return _run(PLACE, {"INPUT": QgsProcessingFeatureSourceDefinition(layer_id, True), **parameters})


def place_and_load(**parameters):
    """As the toolbox does."""
    outputs = dict.fromkeys(("NODES", "RANGES", "LINKS", "MEMBERS"), "TEMPORARY_OUTPUT")
    processing.runAndLoadResults(PLACE, {**outputs, **parameters})


def place_then_check_in_a_model(**parameters):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("both")
    placing, checking = QgsProcessingModelChildAlgorithm(PLACE), QgsProcessingModelChildAlgorithm(CHECK)
    placing.setChildId("placing")
    checking.setChildId("checking")
    for name, value in parameters.items():
        placing.addParameterSources(name, [source.fromStaticValue(value)])
    checking.addParameterSources("INPUT", [source.fromChildOutput("placing", "NODES")])
    model.addChildAlgorithm(placing)
    model.addChildAlgorithm(checking)
    return processing.run(model, {})["CHILD_RESULTS"]["checking"]


def describe(algorithm_id):
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    parameters = algorithm.parameterDefinitions()
    return {
        "help": algorithm.shortHelpString(),
        "parameter_help": {each.name(): each.help() for each in parameters},
        "required": [
            each.name()
            for each in parameters
            if not each.flags() & each.Flag.FlagOptional and each.defaultValue() is None
        ],
        "choices": {each.name(): each.options() for each in parameters if each.type() == "enum"},
        "outputs": [each.name() for each in algorithm.outputDefinitions()],
    }


def place_in_background(parameters, cancel_at_stage=None):
    """On a thread of QGIS's pool."""
    context, log, ended = QgsProcessingContext(), Log(), []
    context.setProject(QgsProject.instance())
    task = QgsProcessingAlgRunnerTask(
        QgsApplication.processingRegistry().algorithmById(PLACE), parameters, context, log
    )
    task.executed.connect(lambda succeeded, results: ended.append(results))
    QgsApplication.taskManager().addTask(task)
    if cancel_at_stage:
        project.wait_until(lambda: ended or cancel_at_stage in log.said["stages"])
        project.pause(0.3)
        log.cancel()
    project.wait_until(lambda: ended)
    return {"results": ended[0], **log.said}


def garbage_of_placing(**parameters):
    """The kinds of object that a run leaves for Python's cycle collector."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        place(**parameters)
        gc.collect()
        return sorted({type(each).__name__ for each in gc.garbage})
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


def run_from_dialog(algorithm_id, photograph=None, **parameters):
    """With every other parameter as the toolbox's dialog leaves it."""
    dialog = processing.createAlgorithmDialog(algorithm_id, parameters)
    dialog.show()
    if photograph:
        project.pause(0.3)
        dialog.grab().save(photograph)
    dialog.runButton().click()
    project.wait_until(dialog.runButton().isEnabled)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    return " ".join(log.split())


def _run(algorithm_id, parameters):
    log = Log()
    try:
        results = processing.run(algorithm_id, parameters, feedback=log)
    except QgsProcessingException as error:
        return {"error": str(error)}
    return {
        **{
            name: project.rows(each) if isinstance(each, QgsVectorLayer) else each
            for name, each in results.items()
        },
        **log.said,
    }

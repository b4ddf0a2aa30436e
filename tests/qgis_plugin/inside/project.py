"""Layers into the project, and what the Layers panel and the map then show."""

import time

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsLayerTree,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, Qt, QVariant
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface


def wait_until(is_done):
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if is_done():
            return
        time.sleep(0.005)


def pause(seconds):
    until = time.monotonic() + seconds
    wait_until(lambda: time.monotonic() > until)


def clear():
    for layer in QgsProject.instance().mapLayers().values():
        if layer.isEditable():
            layer.rollBack()
    iface.newProject(False)


def save_and_reopen(path):
    QgsProject.instance().write(path)
    reopen(path)


def reopen(path):
    clear()
    QgsProject.instance().read(path)


def add(uri, name="sites"):
    layer = (QgsRasterLayer if uri.endswith(".tif") else QgsVectorLayer)(uri, name)
    return QgsProject.instance().addMapLayer(layer).id()


def add_scratch(kind, rows, name="sites", crs="EPSG:4326", fields=("name:string",)):
    """Each row is WKT, or None, and then the attributes."""
    layer = QgsVectorLayer(f"{kind}?" + "&".join(f"field={field}" for field in fields), name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(values or [None] * len(fields))
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        layer.dataProvider().addFeature(feature)
    layer.updateExtents()
    return QgsProject.instance().addMapLayer(layer).id()


def find(name):
    return QgsProject.instance().mapLayer(name) or QgsProject.instance().mapLayersByName(name)[0]


def remove(name):
    QgsProject.instance().removeMapLayer(find(name).id())


def id_of(name):
    return find(name).id()


def select(name, expression):
    find(name).selectByExpression(expression)


def tree(group=None):
    children = (QgsProject.instance().layerTreeRoot() if group is None else group).children()
    return [{node.name(): tree(node)} if QgsLayerTree.isGroup(node) else node.name() for node in children]


def is_shown(name):
    return QgsProject.instance().layerTreeRoot().findLayer(find(name).id()).isVisible()


def hide(name):
    QgsProject.instance().layerTreeRoot().findLayer(find(name).id()).setItemVisibilityChecked(False)


def legend(name):
    node = QgsProject.instance().layerTreeRoot().findLayer(find(name).id())
    return [
        row.data(Qt.ItemDataRole.DisplayRole)
        for row in iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
    ]


def source_of(name):
    layer = find(name)
    return {"provider": layer.providerType(), "source": layer.source(), "is_valid": layer.isValid()}


def rows(layer):
    layer = find(layer) if isinstance(layer, str) else layer
    return [
        {
            **{name: None if isinstance(f[name], QVariant) else f[name] for name in layer.fields().names()},
            "wkt": f.geometry().asWkt(),
        }
        for f in layer.getFeatures()
    ]


def symbols(name):
    """For each feature, the colour and the shape that it is drawn with."""
    layer = find(name)
    renderer, context, drawn = layer.renderer().clone(), QgsRenderContext(), []
    context.expressionContext().appendScopes(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolsForFeature(feature, context)[-1]
        top = symbol.symbolLayer(symbol.symbolLayerCount() - 1)
        drawn.append(
            {"rgba": top.color().getRgb(), "opacity": layer.opacity(), "shape": top.properties().get("name")}
        )
    renderer.stopRender(context)
    return drawn


def look_at(name, crs="EPSG:3857", margin=1.25):
    canvas, layer = iface.mapCanvas(), find(name)
    pause(0.1)  # QGIS gives the project the CRS of its first layer, a moment later
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(crs))
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent()))
    canvas.zoomByFactor(margin)


def is_in_view(name):
    canvas, layer = iface.mapCanvas(), find(name)
    pause(0.1)
    extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    return canvas.extent().contains(extent) and extent.width() > 0.6 * canvas.extent().width()


def labels():
    """The texts that the map shows."""
    canvas = iface.mapCanvas()
    canvas.refreshAllLayers()
    pause(0.3)
    wait_until(lambda: not canvas.isDrawing())
    placed = canvas.labelingResults()
    return [label.labelText for label in placed.labelsWithinRect(canvas.extent())] if placed else []

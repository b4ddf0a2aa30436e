"""Downloads through QGIS's own network stack, with the user's proxy, certificates and time limit."""

from __future__ import annotations

from typing import BinaryIO, Callable

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

_PULSE_MS = 100
_ATTRIBUTE = QNetworkRequest.Attribute


def fetch(url: str, file: BinaryIO, on_bytes: Callable[[int, int | None], None]) -> int:
    """Write the body to `file` and return the HTTP status. Raises `OSError` for no answer, or half of one."""
    request = QNetworkRequest(QUrl(url))
    request.setAttribute(_ATTRIBUTE.CacheSaveControlAttribute, False)  # tiles have a cache of their own
    request.setAttribute(_ATTRIBUTE.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    redirects = QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy
    request.setAttribute(_ATTRIBUTE.RedirectPolicyAttribute, redirects)
    reply = QgsNetworkAccessManager.instance().get(request)
    loop, pulse = QEventLoop(), QTimer()
    reply.finished.connect(loop.quit)
    pulse.timeout.connect(loop.quit)
    pulse.start(_PULSE_MS)
    try:
        received = 0
        while not reply.isFinished() or reply.bytesAvailable():
            if not reply.isFinished():
                loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            received += file.write(bytes(reply.readAll()))
            on_bytes(received, reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader))
        status = reply.attribute(_ATTRIBUTE.HttpStatusCodeAttribute)
        if reply.error() != QNetworkReply.NetworkError.NoError and (status or 0) < 400:
            raise OSError(reply.errorString())
        return status or 200  # a file: address has none
    finally:
        pulse.stop()
        reply.abort()
        sip.delete(reply)  # a worker thread has no event loop that would do it later

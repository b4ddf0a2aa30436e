"""Downloads through QGIS's own network stack, with the user's proxy, certificates and time limit."""

from __future__ import annotations

from collections.abc import Generator, Mapping

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QByteArray, QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from hexgis.elevation import CertificateError, Head

_PULSE_MS = 100
_ATTRIBUTE, _ERROR = QNetworkRequest.Attribute, QNetworkReply.NetworkError


def fetch(url: str, headers: Mapping[str, str]) -> Generator[Head | bytes, None, None]:
    """The answer's head, and its body in pieces. Raises `OSError` for no answer, or half of one."""
    request = QNetworkRequest(QUrl(url))
    for name, value in headers.items():
        request.setRawHeader(name.encode(), value.encode())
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
        has_head = False
        while True:
            if not reply.isFinished():
                loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            is_last, status = reply.isFinished(), reply.attribute(_ATTRIBUTE.HttpStatusCodeAttribute)
            if status and not has_head and (is_last or status // 100 != 3):  # a redirect is followed
                has_head = True
                yield Head(
                    status, {_text(name).lower(): _text(value) for name, value in reply.rawHeaderPairs()}
                )
            yield bytes(reply.readAll()) if has_head and reply.bytesAvailable() else b""
            if is_last:
                break
        if reply.error() == _ERROR.SslHandshakeFailedError:
            raise CertificateError(reply.errorString())
        if reply.error() != _ERROR.NoError:
            raise OSError(reply.errorString())
    finally:
        pulse.stop()
        reply.abort()
        sip.delete(reply)  # a worker thread has no event loop that would do it later


def _text(raw: QByteArray) -> str:
    return bytes(raw).decode("latin-1")

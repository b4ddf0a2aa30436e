"""Get a file from a server, whole or by ranges, through cuts and busy spells."""

from __future__ import annotations

import contextlib
import re
import time
from collections.abc import Generator, Iterator, Mapping
from typing import BinaryIO, Callable, NamedTuple, Union

_WAITS_S = (0.5, 1.0, 2.0, 4.0, 8.0, 15.0)  # before each further try that gained nothing
_LONGEST_WAIT_S = 60.0  # whatever the server asks for
_MOST_RESUMES = 200
_LARGEST_BYTES = 400_000_000
_PASSING_STATUSES = (408, 416, 425, 429, 500, 502, 503, 504)
_MEANINGS = {
    403: ", which may mean that it has no such tile (a bucket that cannot be listed answers so), "
    "or that it or a proxy refuses you",
    407: ", so the proxy wants a password",
}


class Head(NamedTuple):
    status: int
    headers: Mapping[str, str]  # with names in lower case


# GET a URL with these headers: yields the `Head`, and then the body in pieces. An empty piece may come at any
# time, so that a cancel is heard. No answer, or a broken one, is an `OSError`.
Fetch = Callable[[str, Mapping[str, str]], Generator[Union[Head, bytes], None, None]]


class CertificateError(OSError):
    """The server's certificate is not trusted, which no further try will change."""


class TransferError(Exception):
    """Its text is the cause, as a clause. `status` is the server's, if it refused."""

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(cause)
        self.status = status


class _PassingError(TransferError):
    """One that another try may not meet."""

    wait_s = 0.0


class RemoteFile:
    """Each byte that is fetched is written to `copy` at its own place."""

    def __init__(
        self,
        url: str,
        fetch: Fetch,
        copy: BinaryIO,
        report: Callable[[float], None],
        say: Callable[[str], None],
    ) -> None:
        """`report` hears the share that has come, and `say` why the download is slow."""
        self._url, self._fetch, self._copy, self._report, self._say = url, fetch, copy, report, say
        self.wanted_bytes: int | None = None  # for the share; by default, all
        self._size: int | None = None
        self._version: str | None = None  # its ETag, so that the parts of two versions are never joined
        self._position = self._received = 0
        self._is_whole = self._ignores_ranges = False

    def read(self, start: int, stop: int) -> bytes:
        """Fewer bytes only at the file's end."""
        self._fill(start, stop)
        self._copy.seek(start)
        return self._copy.read(stop - start)

    def fetch_whole(self, is_sound: Callable[[], bool]) -> None:
        """A server need not say how long a file is, and a proxy may answer with a page of its own."""
        self._fill(0, None, is_sound)

    def _fill(self, start: int, stop: int | None, is_sound: Callable[[], bool] = lambda: True) -> None:
        self._position = furthest = start
        failures = resumes = 0
        while True:
            try:
                if not self._has(stop):
                    self._request(stop)
                if not self._has(stop):
                    raise _PassingError(f"it was cut off after {self._position:,} bytes")
                self._copy.flush()
                if is_sound():
                    return
                self._position, self._size, self._is_whole = start, None, False
                raise _PassingError("it was cut off, or is no GeoTIFF")
            except _PassingError as error:
                if self._position > furthest and resumes < _MOST_RESUMES:
                    furthest, failures, resumes = self._position, 0, resumes + 1
                    continue
                if failures == len(_WAITS_S):
                    raise TransferError(f"{error}, in {failures + 1} tries") from None
                self._wait(max(_WAITS_S[failures], error.wait_s), str(error))
                failures += 1

    def _has(self, stop: int | None) -> bool:
        return self._is_whole or any(end is not None and self._position >= end for end in (stop, self._size))

    def _request(self, stop: int | None) -> None:
        headers = {"Accept-Encoding": "identity"}
        if self._position or stop is not None:
            headers["Range"] = f"bytes={self._position}-{'' if stop is None else stop - 1}"
            headers.update({"If-Range": self._version} if self._version else {})
        start, sends_all = self._position, False
        with contextlib.closing(_pieces(self._fetch(self._url, headers))) as pieces:
            try:
                for piece in pieces:
                    if isinstance(piece, Head):
                        sends_all = self._begin(piece, is_part=stop is not None)
                    else:
                        self._write(piece)
            except _PassingError:
                if sends_all and stop is not None and self._position >= stop > start:
                    return  # what was wanted came before the cut
                raise
        self._is_whole = sends_all and self._size in (None, self._position)

    def _begin(self, head: Head, *, is_part: bool) -> bool:
        """Go to where the body belongs. Returns whether it is the whole file."""
        status, headers = head
        if status not in (200, 206):
            raise self._refusal(head)
        if status == 200:
            length = headers.get("content-length", "")
            self._position, self._size = 0, int(length) if length.isdecimal() else None
            self._received, self.wanted_bytes = 0, None
            self._copy.truncate(0)
            if is_part and not self._ignores_ranges and "html" not in headers.get("content-type", ""):
                self._ignores_ranges = True
                self._say("The server ignores ranges, so the whole tile is downloaded.")
        else:
            part = re.fullmatch(r"bytes (\d+)-\d+/(?:(\d+)|\*)", headers.get("content-range", "").strip())
            size = int(part[2]) if part and part[2] else self._size
            if part is None or int(part[1]) > self._position or self._size not in (None, size):
                raise TransferError("the server sends another part than was asked for, or of another file")
            self._position, self._size = int(part[1]), size
        etag = headers.get("etag")
        self._version = etag if etag and not etag.startswith("W/") else None
        self._copy.seek(self._position)
        return status == 200

    def _refusal(self, head: Head) -> TransferError:
        cause = f"the server answers HTTP {head.status}{_MEANINGS.get(head.status, '')}"
        if head.status not in _PASSING_STATUSES:
            return TransferError(cause, head.status)
        error, asked_s = _PassingError(cause), head.headers.get("retry-after", "").strip()
        error.wait_s = min(float(asked_s), _LONGEST_WAIT_S) if asked_s.isdecimal() else 0.0
        return error

    def _write(self, piece: bytes) -> None:
        self._position += self._copy.write(piece)
        self._received += len(piece)
        if self._position > _LARGEST_BYTES:
            raise TransferError("what the server sends is too large to be a tile")
        self._report_share()

    def _report_share(self) -> None:
        self._report(min(self._received / (self.wanted_bytes or self._size or _LARGEST_BYTES), 1.0))

    def _wait(self, seconds: float, cause: str) -> None:
        if seconds >= 2:
            self._say(f"The download failed: {cause}. Trying again in {seconds:g} s.")
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._report_share()
            time.sleep(min(seconds, 0.1))


def _pieces(answer: Iterator[Head | bytes]) -> Generator[Head | bytes, None, None]:
    """The same, with the network's errors told apart from those of the disk."""
    try:
        yield from answer
    except CertificateError as error:
        raise TransferError(
            f"its certificate is not trusted ({error}). Check the computer's date. Behind a proxy that opens "
            "HTTPS, add its certificate: set SSL_CERT_FILE, or in QGIS see Options > Authentication"
        ) from None
    except OSError as error:
        raise _PassingError(str(error.strerror or error).rstrip(".")) from None

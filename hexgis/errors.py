"""The errors and the warning that hexgis raises on purpose."""


class HexgisError(Exception):
    """Base class. The message is written for the user and needs no traceback."""


class InputError(HexgisError, ValueError):
    """A file or an option cannot be used. The message names the cause and the mend."""


class AuditError(HexgisError):
    """A plan broke the guarantee and was withheld. This is a bug in hexgis."""


class Cancelled(HexgisError):
    """The progress callback stopped work that had no result to give yet."""


class HexgisWarning(UserWarning):
    """Something that the user should know about a result that is still valid."""

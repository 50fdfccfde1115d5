"""Errors whose message is meant for the user: it names the cause and what to do."""


class SprGisError(Exception):
    """Base of every error that spr-gis raises on purpose."""


class InputError(SprGisError, ValueError):
    """A file, setting or argument cannot be used as given."""


class OutputError(SprGisError):
    """Results cannot be written where they were asked for."""


class DownloadError(SprGisError):
    """A download failed or came back incomplete."""


class SolverError(SprGisError):
    """The solver failed, or returned a plan that breaks a constraint."""

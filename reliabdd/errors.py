"""The exceptions that reliabdd raises."""


class Error(Exception):
    """The base of every error that reliabdd raises on purpose."""


class ModelError(Error, ValueError):
    """The input is wrong, or the question does not apply to it. The message names the cause."""


class TooLargeError(Error):
    """The work does not fit its budget of memory or time. The message says what to try."""


class UnknownKeyError(ModelError, KeyError):
    """A result has no entry under this key."""

    __str__ = ModelError.__str__

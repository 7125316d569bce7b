"""The exceptions and the warning that reliabdd raises."""

import sys
import warnings


class Error(Exception):
    """The base of every error that reliabdd raises on purpose.

    Examples
    --------
    >>> import reliabdd as rb
    >>> issubclass(rb.ModelError, rb.Error), issubclass(rb.TooLargeError, rb.Error)
    (True, True)
    """


class ModelError(Error, ValueError):
    """The input is wrong, or the question does not apply to it. The message names the cause.

    Examples
    --------
    >>> import reliabdd as rb
    >>> try:
    ...     rb.component("pump", 1.5)
    ... except rb.ModelError as error:
    ...     print(error)
    p of component 'pump' is 1.5, which is outside [0, 1]
    """


class TooLargeError(Error):
    """The work does not fit its budget of memory or time. The message says what to try.

    Examples
    --------
    >>> import reliabdd as rb
    >>> try:
    ...     rb.catalog.grid(5).reliability(0.9, method="enumeration")
    ... except rb.TooLargeError:
    ...     print("too many states")
    too many states
    """


class UnknownKeyError(ModelError, KeyError):
    """A result has no entry under this key."""

    __str__ = ModelError.__str__


class UnknownIndexError(ModelError, IndexError):
    """A result has no entry at this position."""


class NoSuchPropertyError(ModelError, AttributeError):
    """This kind of system lacks the property. `hasattr` and `inspect` pass over an `AttributeError`."""


class PropertyTooLargeError(TooLargeError, AttributeError):
    """The property is out of reach."""


class NoRecurrenceError(ModelError, TooLargeError):
    """A family has no recurrence, or none within reach. Nothing tells the two apart."""


class ModelWarning(UserWarning):
    """The call was done, but you should know something, such as that a column of a file was not used.

    Examples
    --------
    >>> import reliabdd as rb
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     system = rb.series(0.9, 0.8)
    >>> caught[0].category is rb.ModelWarning
    True
    """


def warn(message: str) -> None:
    """A `ModelWarning` that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "reliabdd":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


class MissingExtraError(Error, ModuleNotFoundError):
    """An optional package is not installed."""


for _kind in [kind for kind in globals().values() if isinstance(kind, type)]:
    _kind.__module__ = "reliabdd"  # for pickles and tracebacks

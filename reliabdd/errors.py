"""The exceptions that reliabdd raises."""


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

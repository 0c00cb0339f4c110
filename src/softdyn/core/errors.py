"""The errors that softdyn explains to its user."""

from collections.abc import Iterator
from contextlib import contextmanager


class SoftdynError(ValueError):
    """Bad input, or a run that cannot go on. The message names the cause. It is a ValueError.

    Examples:
        >>> softdyn.p_hop([1, 2, 3])
        Traceback (most recent call last):
        softdyn.core.errors.SoftdynError: positions must have shape (frames, N, 3), not (3,)
    """


class TooLittleData(SoftdynError):
    """The data cannot determine a quantity. The message names the setting to raise."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Prefix errors raised inside with the file, frame or run that they concern."""
    try:
        yield
    except SoftdynError as error:
        raise type(error)(f"{where}: {error}") from None

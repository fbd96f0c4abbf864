"""What gpusat raises. Every message is one line that a user can act on."""


class GpusatError(Exception):
    """The base of every error that gpusat reports on purpose."""


class InputError(GpusatError, ValueError):
    """A formula or file is malformed, unsupported or past a size limit."""


class OptionError(GpusatError, ValueError):
    """An option has a bad value, or does not apply to this algorithm or formula."""


class DeviceError(GpusatError, RuntimeError):
    """A device is missing or has failed."""


class SolverError(GpusatError):
    """A solver's child process could not start, or has failed."""


class InputWarning(UserWarning):
    """A file was read, but something in it looks wrong."""


def quote(text: str | bytes, limit: int = 40) -> str:
    """A user's text, cut short and made safe to show on one line."""
    if isinstance(text, bytes):
        text = text[: 4 * limit].decode("utf-8", "replace")
    return repr(text if len(text) <= limit else text[:limit] + "...")


def one_line(text: object) -> str:
    """The text with control characters escaped, so that it cannot start a line of its own."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))

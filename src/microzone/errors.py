"""The errors that users see. Each message names the place, the cause and the cure."""

import errno

_NO_ROOM = "Free some space and run again; what was finished is kept."
_NO_RIGHT = "Make it writable, or copy the campaign to a folder that is."
_CURES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), _NO_ROOM),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), _NO_RIGHT),
}


class MicrozoneError(Exception):
    """Something could not be done, for a reason that the message gives."""


class InputError(MicrozoneError):
    """A setting, table, recording or argument cannot be used as given."""


def explain(error: BaseException) -> str:
    """Put any error in words for a user."""
    if isinstance(error, MicrozoneError):
        return str(error)
    if isinstance(error, MemoryError):
        return "the machine ran out of memory. Use fewer --cores, or give the job more."
    if isinstance(error, OSError) and error.errno:
        cure = _CURES.get(error.errno, "Check the path.")
        return f"{error.filename or 'cannot write'}: {error.strerror}. {cure}"
    return f"a fault in microzone itself ({type(error).__name__}: {error}). Please report it."

"""The errors that users see. Each message names the place, the cause and the cure."""

import errno

from microzone.messages import Message


class MicrozoneError(Exception):
    """Something could not be done, for a reason that the message gives."""

    @property
    def message(self) -> Message:
        """The reason, as a code with its values. ``str(error)`` is its sentence."""
        if self.args and isinstance(self.args[0], Message):
            return self.args[0]
        return Message("common.text", text=str(self))


class InputError(MicrozoneError):
    """A setting, table, recording or argument cannot be used as given."""


def explain(error: BaseException) -> Message:
    """Return what a user is told of any error."""
    if isinstance(error, MicrozoneError):
        return error.message
    if isinstance(error, MemoryError):
        return Message("common.no_memory")
    if isinstance(error, OSError) and error.errno:
        file = str(error.filename) if error.filename else Message("common.unnamed_file")
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return Message("common.no_room", file=file, reason=error.strerror)
        if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
            return Message("common.no_right", file=file, reason=error.strerror)
        return Message("common.bad_path", file=file, reason=error.strerror)
    return Message("common.our_fault", kind=type(error).__name__, detail=str(error))

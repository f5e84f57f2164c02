"""Whether files can be locked at all. On many clusters' file systems they cannot."""

import errno
from pathlib import Path
from tempfile import TemporaryDirectory

import locket

NO_LOCKS = "This file system has no locks"
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, 524)  # the last is Linux's ENOTSUPP


def lacks_locks(folder: Path) -> bool:
    try:
        with (
            TemporaryDirectory(prefix=".clnc-", dir=folder) as scratch,
            locket.lock_file(Path(scratch, "lock"), timeout=0),
        ):
            return False
    except OSError as error:
        return error.errno in _UNSUPPORTED

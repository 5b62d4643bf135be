"""The command `qdgd`, for an installation by pip. It is `python -m qdgd` too."""
import os
import signal
import sys

from . import _native


def main() -> int:
    os.environ.setdefault("QDGD_PYTHON", sys.executable)  # for `plot`
    # As in a process that is not Python's.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    return _native.command_line([b"qdgd", *map(os.fsencode, sys.argv[1:])])


if __name__ == "__main__":
    sys.exit(main())

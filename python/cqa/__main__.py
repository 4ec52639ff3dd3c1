"""The `cqa` command."""

import signal
import sys

from . import _native


def main() -> None:
    """Runs the command with the arguments of this process, and exits with its code."""
    # Python's handler would hold Ctrl-C back until the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["cqa", *sys.argv[1:]]))


if __name__ == "__main__":
    main()

"""The command `barycas`."""

import signal
import sys

from barycas import _native


def main() -> int:
    # Python's handler would only set a flag that nothing reads.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command(["barycas", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())

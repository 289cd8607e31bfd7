"""``python -m gelhpc`` is the same as the command ``gelhpc``."""

import sys

from gelhpc.cli import main

if __name__ == "__main__":
    sys.exit(main())

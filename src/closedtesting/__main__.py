"""`python -m closedtesting`."""

import sys

from closedtesting.cli import main

if __name__ == "__main__":
    sys.exit(main())

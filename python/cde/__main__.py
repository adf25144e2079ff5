"""`python -m cde`, the same as the `cde` command."""

import sys

from cde.cli import main

if __name__ == "__main__":
    sys.exit(main())

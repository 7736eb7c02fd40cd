"""`python -m relbayes` is the `relbayes` command."""

import sys

from relbayes.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

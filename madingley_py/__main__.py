"""`python -m madingley_py` is the `madingley` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())

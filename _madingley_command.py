"""The `madingley` command. It stands outside the package so that a failed import also ends in one message."""

import sys


def main() -> None:
    try:
        import madingley_py  # noqa: F401
    except ImportError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    from madingley_py import cli

    sys.exit(cli.main())

"""The `microrelay` command, which is also `python -m microrelay`."""

import sys

from microrelay._shadowing import ShadowedError, own_packages


def main() -> int:
    try:
        with own_packages("tools", "host_sim", "firmware"):
            from tools import cli

            return cli.main()
    except ShadowedError as error:
        print(f"microrelay: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())

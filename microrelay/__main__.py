"""The `microrelay` command, which is also `python -m microrelay`. It imports nothing until it can catch Ctrl-C."""

import os
import sys

INTERRUPTED = 130


def main() -> int:
    try:
        return _start()
    except KeyboardInterrupt:
        return INTERRUPTED


def _start() -> int:
    import signal

    # An interrupted import may fail with any error, or swallow the interrupt, and as yet there is nothing to tidy.
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(INTERRUPTED))
    from microrelay._shadowing import ShadowedError, own_packages

    try:
        with own_packages("tools", "host_sim", "firmware"):
            from tools import cli

            cli.parser(sys.argv[1:])  # imports the chosen command
            signal.signal(signal.SIGINT, usual)
            return cli.main()
    except ShadowedError as error:
        print(f"microrelay: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())

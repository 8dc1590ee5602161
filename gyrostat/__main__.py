"""The `gyrostat` command, and `python -m gyrostat`."""

import atexit
import gc

from gyrostat._packages import put_packages_first


def main() -> None:
    # Imports make many objects and no garbage, so collecting during them only costs time.
    gc.set_threshold(400_000, 20, 100)
    atexit.register(gc.freeze)
    put_packages_first()
    from hil.cli.app import main as run_command

    run_command()


if __name__ == "__main__":
    main()

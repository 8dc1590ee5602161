"""Each module here is one command of the same name, found by `hil.cli.app`."""

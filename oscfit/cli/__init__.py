"""The command line. A command imports the library inside its function, so that `--help` starts fast."""

"""What the command and the page share. It imports the library late, so that `--help` starts fast."""

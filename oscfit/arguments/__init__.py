"""One rule for arguments of the wrong type: `@checked` compares each with its annotation, and raises `InputError`."""

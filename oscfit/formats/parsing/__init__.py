"""From bytes to lines of text and blocks of numbers, for every format."""

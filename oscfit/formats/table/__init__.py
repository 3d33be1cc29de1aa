"""Plain tables, in which the columns and their units have to be worked out."""

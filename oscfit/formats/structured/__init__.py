"""Files that programs save: JSON, YAML, MATLAB and NumPy files, and arrays typed into a script.

A parser gives a `Tree`. `arrays` finds the named arrays in it, `tables` groups them, and `reader` hands one table to
the reader of plain tables, under the headings that `headings` writes.
"""

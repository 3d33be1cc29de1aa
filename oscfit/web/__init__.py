"""The page of `oscfit app`. It calls the library and holds no formula.

The server keeps the files. The page sends everything that was typed with each request, so an answer always belongs to
the entries that it was asked for.
"""

"""One module for each family of analyzers, and the bases that some of them share."""

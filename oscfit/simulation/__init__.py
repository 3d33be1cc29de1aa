"""The link, simulated on signals. Nothing here shares a formula with the predictions that it checks."""

"""Does the part meet its limits? Specs, checks, and the verdicts of units and lots."""

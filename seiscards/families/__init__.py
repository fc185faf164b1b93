"""What the programs of one report have in common."""

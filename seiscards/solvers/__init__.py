"""Arrays in, arrays out. No cards, files or printing."""

"""The FORMAT engine, deck reader, line printer and card errors. No seismology."""

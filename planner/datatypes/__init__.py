"""What goes into a planning cycle, and what comes out."""

"""Lines, lanes and rectangles. Every folder may use it."""

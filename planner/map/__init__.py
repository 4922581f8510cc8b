"""Maps: the lane graph that every source is read into."""

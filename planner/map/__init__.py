"""Maps: the lane graph that every source is read into, routes through it, and the road fitted to a route."""

"""Our own roads: straights and arcs, with lanes that may begin and end."""

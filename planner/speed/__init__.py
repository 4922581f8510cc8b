"""The speed stage: the s-t graph, the search in it, and the Bézier QP."""

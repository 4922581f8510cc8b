"""Several planner-driven cars in one world."""

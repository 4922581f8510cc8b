"""Maps whose lanes fork, merge and cross, and the prediction of cars along them."""

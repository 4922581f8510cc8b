"""The rival planner: Frenét sampling (Werling, Ziegler, Kammel and Thrun, ICRA 2010). Start at `search.py`."""

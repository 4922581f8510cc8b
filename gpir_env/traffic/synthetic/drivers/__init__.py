"""The driver models. `models` is the one interface to them."""

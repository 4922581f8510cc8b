"""Traffic of our own, with highway-env's drivers or, in `negotiation`, with ones that signal and merge."""

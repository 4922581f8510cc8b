"""What every folder shares: the compiler, errors and the base of the settings."""

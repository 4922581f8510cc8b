"""`gpir bench traffic`: negotiating traffic beside real traffic, and whether it wrecks or jams itself."""

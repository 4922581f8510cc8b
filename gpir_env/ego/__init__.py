"""The ego: its commands, sensors, indicators, controller and plug-ins."""

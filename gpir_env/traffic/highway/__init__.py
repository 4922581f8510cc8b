"""Traffic that highway-env itself makes or steps. All use of its insides is here."""

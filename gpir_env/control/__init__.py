"""From commands to steering and acceleration."""

"""The colours of a frame, as red, green and blue."""

GROUND = (38, 52, 44)
ASPHALT = (62, 66, 74)
WORKS = (84, 72, 58)
PAINT = (222, 224, 228)
DARK = (20, 22, 26)
TEXT = (240, 240, 240)
BLUE = (105, 175, 245)
GREEN = (80, 220, 120)
YELLOW = (250, 210, 70)
ORANGE = (250, 150, 60)
RED = (250, 85, 85)

"""ERCOT's own days: every SCED run replayed and scored, and shift factors estimated from prices."""

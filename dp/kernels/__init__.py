"""Compiled layers of the recurrence. They use integers only; `grid.ROOM` keeps every sum within 64 bits."""

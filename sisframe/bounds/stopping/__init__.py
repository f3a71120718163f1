"""When a search stops, and what it tells the user meanwhile. No bound depends on this.

deadline.py  turns a time limit into the work that still fits
effort.py    counts the work, and says when to stop
history.py   the bounds over time
"""

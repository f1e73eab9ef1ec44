"""Tables in, Matplotlib figures out. Nothing here needs a display or changes global settings."""

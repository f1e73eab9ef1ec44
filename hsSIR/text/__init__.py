"""Results as short text, for the command line and for Python."""

"""The commands that read or erase what was recorded."""

"""The columns that each kind of file may have, and the titles that stand for them."""

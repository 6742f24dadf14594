"""The live traffic between the broker and the browsers."""

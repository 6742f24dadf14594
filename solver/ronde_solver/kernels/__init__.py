"""The compiled core: plain functions over structs of arrays. Nothing here is public."""

"""The compiled core: plain functions over bundles of arrays. Nothing here is public."""

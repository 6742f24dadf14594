"""VROOM's requests and responses, on Ronde's solver."""

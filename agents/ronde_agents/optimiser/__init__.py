"""Watches the fleet and proposes better routes. It holds nothing that a snapshot cannot rebuild."""

"""Phantoms: their shapes as plain data, and their values and exact data in binary64."""

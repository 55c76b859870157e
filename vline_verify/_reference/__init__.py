"""The frozen reference vectors: their inputs, their generator and their loader."""

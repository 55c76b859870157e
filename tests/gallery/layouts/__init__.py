"""Correct and faulty projectors that declare their own geometry."""

"""Certification: challenge → runner → judge → diagnosis → certificate."""

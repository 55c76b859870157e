"""HTML pages and pictures. Nothing here computes a result."""

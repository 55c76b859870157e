"""Put calls to a candidate and bring its answers back. Nothing here knows what is right."""

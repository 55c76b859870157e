"""What each operation must satisfy: its cases, and the limits that its answers are held to."""

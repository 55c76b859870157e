"""What each operation is asked, how its answers are measured, and which mistakes could explain them."""

"""What every layer needs and none owns: argument checks, errors, progress, records and plots as data."""

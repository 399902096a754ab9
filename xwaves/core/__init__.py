"""What every subject shares: variables, units, time, lazy apply, status flags and CF output."""

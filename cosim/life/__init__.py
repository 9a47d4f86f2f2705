"""A blade's damage and remaining life, as sets that are sure to hold the truth."""

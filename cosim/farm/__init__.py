"""A wind farm that follows a grid demand, and chooses which turbines to spare."""

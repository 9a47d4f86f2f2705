"""The design load cases of IEC 61400-1: their runs, extremes and fatigue."""

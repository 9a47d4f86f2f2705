"""The tables that users have, such as OpenFAST output and CSV, and where results go."""

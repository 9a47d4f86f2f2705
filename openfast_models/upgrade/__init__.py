"""From the input files of OpenFAST 3.0 to 4.2 to those of 5.0, in memory."""

"""The only package that imports clingo: type elimination, the ABox program and the two modes."""

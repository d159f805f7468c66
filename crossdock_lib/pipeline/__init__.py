"""What the Makefile runs: the notebooks, their verification, and the static site."""

"""What `make bench` runs. These are measurements, not tests: nothing here fails on a slow machine."""

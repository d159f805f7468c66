"""What the solvers share that is no algorithm: time limits, Ctrl-C, and compiling on first use."""

"""The model in plain Python: all that a student needs to read. It knows no solver.

An `instance` and its `rates` make a `problem`. A solver answers with a `plan`, which `schedule` times by one of the
`readings`. The `checker` verifies the times, and a `result` presents them.
"""

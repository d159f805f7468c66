"""Charts. They take schedules and tables, and know no solver."""

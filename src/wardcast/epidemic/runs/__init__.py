"""Running a built model many times, and reducing the runs."""

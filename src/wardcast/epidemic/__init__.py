"""Models declared as compartments and flows, the engines that run them, and calibration. Internal."""

"""From modes to what users read: figures, comparison, diagnosis, calibration and error budget."""

# One cut on a turntable, with one polarisation, and gain by substitution.
#   chamber calibrate turntable.yaml --dry-run --out calibration
#   chamber run turntable.yaml --dry-run --calibration calibration/calibration.json
name: turntable
frequencies: {start: 2.4 GHz, stop: 2.8 GHz, points: 5}
antenna:
  min_sphere_radius: 0.2 m
chamber:
  radius: 4 m
  scanner:
    kind: turntable
    polarisation: theta        # along the table's axis, with no switch. Left out: both
reference:                     # what chamber calibrate measures, with its peak on the cut
  gain: reference_gain.csv
sampling:
  step: 5 deg                  # or motion: continuous
simulation:
  antenna: {dipoles: line_array.csv}
  efficiency_db: -1
  noise_db: -60

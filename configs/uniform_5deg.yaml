# The classical scan that adaptive runs are compared with: every 5 deg, 2,377 points.
#   chamber run uniform_5deg.yaml --dry-run
name: uniform-5deg
frequencies: [2.6 GHz]
antenna:
  min_sphere_radius: 0.156 m
chamber: chambers/arch.yaml
sampling:
  strategy: uniform
  step: 5 deg
simulation:                    # the same antenna and noise as in the paper's plans
  antenna: panel
  noise_db: -60
  seed: 1

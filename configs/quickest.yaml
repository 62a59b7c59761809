# The quickest way to a pattern: read while the axes move, choose the path from the readings, and
# stop at a stated error.
#   chamber run quickest.yaml --dry-run
name: quickest
frequencies: [2.6 GHz]
antenna:
  min_sphere_radius: 0.156 m
chamber: chambers/arch.yaml
sampling:
  strategy: learned
  motion: continuous
  target_error_db: -50         # RMS over the sphere, relative to the peak
  # max_time: 60 s             # a budget of chamber time
simulation:
  antenna: horn
  noise_db: -60
  seed: 1

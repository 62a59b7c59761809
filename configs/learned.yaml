# The fewest stops: learn the antenna while measuring, and end at a stated error.
#   chamber run learned.yaml --dry-run
name: learned
frequencies: [2.6 GHz]
antenna:
  min_sphere_radius: 0.156 m
  # If you state the volume that the antenna occupies, fewer points are needed:
  # support: {box: {size: [0.21 m, 0.16 m, 0.02 m], centre: [0, 0, 0.078 m]}}
chamber: chambers/arch.yaml
sampling:
  strategy: learned
  target_error_db: -50         # RMS over the sphere, relative to the peak
simulation:
  antenna: horn
  noise_db: -60
  seed: 1

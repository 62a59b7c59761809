# The total radiated power of a device with no RF connector, read by a spectrum analyser.
name: radiated power
frequencies: [2.44 GHz]
antenna:
  min_sphere_radius: 0.08 m
chamber:
  radius: 1.6 m
  theta_max: 165 deg
  receiver: {driver: keysight_x_series}     # or rohde_schwarz_fsv, tinysa; a live run adds address
  path_loss: {theta: 38.2 dB, phi: 38.6 dB} # or one number, or a table from chamber calibrate
power:
  resolution_bandwidth: 100 kHz
  channel_bandwidth: 2 MHz                  # leave it out for a carrier
  reference_level: -10 dBm
  tolerance_db: 0.2                         # leave it out for the 15 deg grid
simulation:
  antenna: handset
  trp: 10 dBm
  noise_db: -50

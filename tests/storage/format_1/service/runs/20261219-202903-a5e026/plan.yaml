{
 "name": "paused",
 "frequencies": [
  "1 GHz"
 ],
 "antenna": {
  "min_sphere_radius": 0.05
 },
 "chamber": {
  "radius": 1.0,
  "theta_max": 165
 },
 "sampling": {
  "strategy": "uniform",
  "step": 45
 },
 "simulation": {
  "antenna": "cloud",
  "noise_db": -60
 }
}
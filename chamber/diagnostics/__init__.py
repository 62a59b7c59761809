"""From a measurement back to the aperture: plane-wave spectra and slot drives. No I/O."""

"""Which slots of an array, or which parts of an aperture, radiate wrongly."""

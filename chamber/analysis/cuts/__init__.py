"""From the readings along one cut to its pattern and figures. Nothing here needs the sphere."""

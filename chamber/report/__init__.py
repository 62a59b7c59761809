"""report.html: one file that holds its own data, scripts and styles, and works offline."""

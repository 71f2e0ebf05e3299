"""Job descriptions, the driver that runs one, and one runner for each kind of job."""

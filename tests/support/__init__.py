"""What the tests share: references written out literally, simulated data, and tiny notebooks."""

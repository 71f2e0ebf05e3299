"""Files of phasor frames, which are read piece by piece because they may not fit in memory."""

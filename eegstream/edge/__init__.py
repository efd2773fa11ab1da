"""Where devices' conventions end: names, units, packets and clocks, settled alike for files and live sources."""

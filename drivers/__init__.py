"""Where samples come from: digitisers, files and the simulator."""

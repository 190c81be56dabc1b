"""What is installed on other computers: settings, units and examples. A kit is made from these."""

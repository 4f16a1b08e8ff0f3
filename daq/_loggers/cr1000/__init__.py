"""The CR1000, over PakBus."""

"""The structures of van den Brand and Karczmarz, *Deterministic Fully Dynamic SSSP and More*."""

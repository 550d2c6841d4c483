"""What the entity says about its non-life reserves and capital."""

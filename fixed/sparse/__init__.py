"""The twin of scheme `sparse`: sparse signatures and SCMA codebooks."""

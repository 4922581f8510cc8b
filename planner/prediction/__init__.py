"""The prediction stage: what the other cars will do, and which of them matter."""

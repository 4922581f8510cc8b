"""Many environments, stepped together on a pool of threads."""

"""The refinement stage: flattening a path where its lateral acceleration is over the limit."""

"""Read a subgraph, compute, write back: `Study` and the command line."""

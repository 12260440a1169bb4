"""All of Neo4j: the local server, the schema, reads, writes and the query catalogue."""

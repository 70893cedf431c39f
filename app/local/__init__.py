"""The local Neo4j server: its Java, its jars, its process and the plugin."""

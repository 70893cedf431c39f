"""The source of the optional Neo4j plugin, which `neocores plugin install` builds."""

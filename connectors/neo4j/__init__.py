"""Neo4j over Bolt: export, import and write-back. Only this module may be imported cheaply."""

SCHEMES = ("neo4j", "neo4j+s", "neo4j+ssc", "bolt", "bolt+s", "bolt+ssc")


def is_neo4j(source: object) -> bool:
    """Whether it is an address or a driver."""
    if isinstance(source, str):
        return "://" in source and source.split("://")[0].lower() in SCHEMES
    return any(kind.__module__.startswith("neo4j.") for kind in type(source).__mro__)

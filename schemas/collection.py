"""The node properties by which a collection tells its graphs apart, and describes them."""

GRAPH = "graph"
GRAPH_LABEL = "graph_label"
GRAPH_SUPPORT = "graph_support"
GRAPH_ATTRIBUTES = "graph_attributes"
# Each has one value for all nodes of a graph.
GRAPH_PROPERTIES = (GRAPH, GRAPH_LABEL, GRAPH_SUPPORT, GRAPH_ATTRIBUTES)

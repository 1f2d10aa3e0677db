"""The snapshot format.

A snapshot is an uncompressed Arrow IPC file with one row. Each column is a `large_list` that holds
one whole array, so that arrays of different lengths share a file and map without a copy.
"""

import pyarrow as pa

SUFFIX = ".gsv"
VERSION = 1

# Schema metadata.
VERSION_KEY = b"graphsieve.snapshot"
DIRECTED_KEY = b"graphsieve.directed"
PROVENANCE_KEY = b"graphsieve.provenance"  # JSON, for a graph from Neo4j
COLLECTION_KEY = b"graphsieve.collection"  # "true", for a collection of graphs

# The index. Nodes are numbered by label set and then by degree; edges by their row in the source.
INDEX_ARRAYS = {
    "label_offsets": pa.uint32(),  # the first node of each label set, then the number of nodes
    "sources": pa.uint32(),  # by edge
    "targets": pa.uint32(),
    "edge_types": pa.uint32(),  # by edge, into type_names; empty if there is one type
    "next_parallel": pa.uint32(),  # by edge, or 2^32 - 1; empty if no edges are parallel
    "out_offsets": pa.uint64(),  # by node, then the end
    "out_neighbours": pa.uint32(),  # sorted and distinct within a row
    "out_edges": pa.uint32(),  # the first edge to that neighbour
    "in_offsets": pa.uint64(),  # these three are empty in an undirected graph
    "in_neighbours": pa.uint32(),
    "in_edges": pa.uint32(),
}

NODE_IDS = "node_ids"  # by node, in the source's type
EDGE_IDS = "edge_ids"  # by edge; for a graph from Neo4j, or a live one
LABEL_SETS = "label_sets"  # list<string>
TYPE_NAMES = "type_names"  # string; null for edges without a type
# uint32 CRC-32s: first of all bytes that are neither these nor a property's, and then of each
# property's, from its first buffer to its last.
CHECKSUMS = "checksums"
NODE_PROPERTY_PREFIX = "node."
EDGE_PROPERTY_PREFIX = "edge."

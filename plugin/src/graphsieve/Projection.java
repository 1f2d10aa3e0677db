package graphsieve;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterator;
import org.neo4j.graphdb.Transaction;

/** Reads a graph in the caller's transaction, and writes it as lines of columns. */
final class Projection implements Server.Body {
    private static final int ROWS_PER_LINE = 10_000;
    // Written-back matches are left out unless they are named, as in an export.
    private static final String MATCH_LABEL = "GraphsieveMatch";

    private final Transaction transaction;
    private final Scope scope;
    private final boolean undirected;
    private final Runnable checkCancelled;
    private final Map<Long, String> nodeIds = new HashMap<>();

    private OutputStream out;
    private final Map<String, List<Object>> columns = new LinkedHashMap<>();
    private final Map<String, Object[]> properties = new HashMap<>();
    private int size;

    Projection(Transaction transaction, Scope scope, boolean undirected, Runnable checkCancelled) {
        this.transaction = transaction;
        this.scope = scope;
        this.undirected = undirected;
        this.checkCancelled = checkCancelled;
    }

    @Override
    public void write(OutputStream stream) throws IOException {
        out = stream;
        line(Map.of("metadata", scope, "undirected", undirected, "hide_ids", true));
        scan(scope.labels(), "nodes", this::addNode,
             name
             -> name == null ? transaction.getAllNodes().iterator()
                             : transaction.findNodes(Label.label(name)));
        scan(scope.types(), "edges", this::addEdge,
             name
             -> name == null ? transaction.getAllRelationships().iterator()
                             : transaction.findRelationships(RelationshipType.withName(name)));
    }

    private <T> void scan(List<String> names, String table, Consumer<T> add,
                          Function<String, ResourceIterator<T>> find) throws IOException {
        for (String name : names == null ? Collections.<String>singletonList(null) : names) {
            try (var found = find.apply(name)) {
                while (found.hasNext()) {
                    checkCancelled.run();
                    try {
                        add.accept(found.next());
                    } catch (NotFoundException gone) {
                        // Reads are not snapshots, and another transaction has just deleted it.
                    }
                    if (size == ROWS_PER_LINE) flush(table);
                }
            }
        }
        if (size > 0) flush(table);
    }

    private void addNode(Node node) {
        List<String> labels = Identity.labelsOf(node);
        if (nodeIds.containsKey(Identity.number(node)) ||
            (scope.labels() == null && labels.contains(MATCH_LABEL))) {
            return;
        }
        var values = scope.propertiesOf(node);
        String id = Identity.of(node, values);
        nodeIds.put(Identity.number(node), id);
        addRow(Map.of("id", id, "labels", labels), values);
    }

    private void addEdge(Relationship edge) {
        String source = nodeIds.get(Identity.number(edge.getStartNode()));
        String target = nodeIds.get(Identity.number(edge.getEndNode()));
        if (source == null || target == null) return;
        var values = scope.propertiesOf(edge);
        String id = Identity.of(edge, values), type = edge.getType().name();
        addRow(Map.of("src", source, "dst", target, "type", type, "id", id), values);
    }

    private void addRow(Map<String, Object> fixed, Map<String, Object> values) {
        fixed.forEach(
            (name, each) -> columns.computeIfAbsent(name, key -> new ArrayList<>()).add(each));
        values.forEach(
            (name, each)
                -> properties.computeIfAbsent(name, key -> new Object[ROWS_PER_LINE])[size] = each);
        size++;
    }

    private void flush(String table) throws IOException {
        var part = new HashMap<String, Object>(columns);
        properties.replaceAll((name, values) -> Arrays.copyOf(values, size));
        part.put("properties", properties);
        line(Map.of(table, part));
        columns.clear();
        properties.clear();
        size = 0;
    }

    private void line(Object part) throws IOException {
        out.write(Server.JSON.writeValueAsBytes(part));
        out.write('\n');
    }
}

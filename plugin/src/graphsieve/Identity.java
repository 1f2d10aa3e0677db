package graphsieve;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;

/**
 * What the server calls an element: its number, and a hash of all that was projected of it.
 *
 * <p>Neo4j gives a deleted element's number to a new one, and its elementId with it. So an element
 * counts as the same only while the hash fits too.
 */
@SuppressWarnings("removal") // elementIds hold the same numbers, and are five times as long
final class Identity {
    private static final int RADIX = 36;

    private Identity() {}

    static List<String> labelsOf(Node node) {
        var labels = new ArrayList<String>();
        node.getLabels().forEach(label -> labels.add(label.name()));
        labels.sort(null);
        return labels;
    }

    static long number(Entity entity) { return entity.getId(); }

    static String of(Entity entity, Map<String, Object> properties) {
        long hash = 0;
        if (entity instanceof Relationship edge) {
            var ends = List.of(edge.getStartNodeId(), edge.getEndNodeId(), edge.getType().name());
            hash = mixed(hash, ends);
        } else {
            hash = mixed(hash, labelsOf((Node)entity));
        }
        return Long.toString(number(entity), RADIX) + "." +
            Long.toUnsignedString(mixed(hash, properties), RADIX);
    }

    /** Null if it has been deleted, or is no longer as it was projected. */
    static Entity find(Transaction transaction, Scope scope, boolean isNode, String id) {
        try {
            long number = Long.parseLong(id.substring(0, id.indexOf('.')), RADIX);
            Entity entity =
                isNode ? transaction.getNodeById(number) : transaction.getRelationshipById(number);
            return of(entity, scope.propertiesOf(entity)).equals(id) ? entity : null;
        } catch (NotFoundException gone) {
            return null;
        }
    }

    // For encoded values.
    private static long mixed(long hash, Object value) {
        if (value instanceof Map<?, ?> entries) {
            for (var entry : entries.entrySet()) {
                hash = mixed(mixed(hash, entry.getKey()), entry.getValue());
            }
            return step(hash, -1);
        }
        if (value instanceof List<?> items) {
            for (Object item : items) hash = mixed(hash, item);
            return step(hash, -2);
        }
        if (value instanceof Long whole) return step(step(hash, -3), whole);
        if (value instanceof Double real)
            return step(step(hash, -4), Double.doubleToLongBits(real));
        String text = value.toString();
        for (int n = 0; n < text.length(); n++) hash = step(hash, text.charAt(n));
        return step(hash, value instanceof String ? -5 : -6);
    }

    private static long step(long hash, long word) {
        long product = (hash ^ word) * 0x9e3779b97f4a7c15L + 1;
        return product ^ (product >>> 29);
    }
}

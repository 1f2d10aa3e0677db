package graphsieve;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.neo4j.graphdb.Entity;
import org.neo4j.graphdb.Transaction;

/**
 * An answer's rows with real nodes and relationships. One that rests on any that is gone is left
 * out.
 */
final class Rows {
    // Most elements come in many rows. Past this many, all are looked up anew.
    private static final int MOST_REMEMBERED = 100_000;

    private final Transaction transaction;
    private final Answer answer;
    private final Scope scope;
    private final Map<String, Optional<Entity>> nodes = new HashMap<>(), edges = new HashMap<>();

    Rows(Transaction transaction, Answer answer) {
        this.transaction = transaction;
        this.answer = answer;
        scope = Scope.of(answer.head.get("metadata"));
    }

    Stream<Map<String, Object>> stream() {
        return Stream.generate(this::next).takeWhile(Objects::nonNull).onClose(answer::close);
    }

    private Map<String, Object> next() {
        for (JsonNode cells = answer.nextRow(); cells != null; cells = answer.nextRow()) {
            Map<String, Object> row = resolved(cells);
            if (row != null) return row;
        }
        return null;
    }

    private Map<String, Object> resolved(JsonNode cells) {
        var row = new LinkedHashMap<String, Object>();
        JsonNode columns = answer.head.get("columns");
        for (int n = 0; n < columns.size(); n++) {
            String name = columns.get(n).get(0).asText(), kind = columns.get(n).get(1).asText();
            JsonNode cell = cells.get(n);
            boolean isElement = !kind.equals("value") && !cell.isNull();
            Object value =
                isElement ? elements(kind, cell) : Server.JSON.convertValue(cell, Object.class);
            if (isElement && value == null) return null;
            if (!name.isEmpty()) row.put(name, value);
        }
        return row;
    }

    /** A node or a relationship, a list of them, or a path as a map of both lists. */
    private Object elements(String kind, JsonNode cell) {
        if (kind.equals("path")) {
            Object nodes = elements("nodes", cell.get("nodes"));
            Object edges = elements("edges", cell.get("relationships"));
            return nodes == null || edges == null ? null
                                                  : Map.of("nodes", nodes, "relationships", edges);
        }
        if (!cell.isArray()) return find(kind.equals("node"), cell.asText());
        var found = new ArrayList<Entity>();
        for (JsonNode id : cell) found.add(find(kind.equals("nodes"), id.asText()));
        return found.contains(null) ? null : found;
    }

    private Entity find(boolean isNode, String id) {
        var known = isNode ? nodes : edges;
        if (known.size() > MOST_REMEMBERED) known.clear();
        return known
            .computeIfAbsent(
                id, key -> Optional.ofNullable(Identity.find(transaction, scope, isNode, id)))
            .orElse(null);
    }
}

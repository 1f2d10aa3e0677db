package graphsieve;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.neo4j.graphdb.Entity;

/** What a projection takes in. Null stands for all. The server keeps it as the graph's metadata. */
record Scope(List<String> labels, List<String> types, List<String> properties) {
    static Scope of(JsonNode stored) {
        return new Scope(names(stored, "labels"), names(stored, "types"),
                         names(stored, "properties"));
    }

    private static List<String> names(JsonNode stored, String key) {
        JsonNode given = stored.path(key);
        if (given.isMissingNode() || given.isNull()) return null;
        var names = new ArrayList<String>();
        given.forEach(each -> names.add(each.textValue()));
        if (!given.isArray() || names.contains(null)) {
            throw new Failure(key + " is " + given + ". Give a list of names.");
        }
        return names.stream().distinct().toList();
    }

    /** Sorted by name, and encoded. */
    Map<String, Object> propertiesOf(Entity entity) {
        var found = new TreeMap<String, Object>();
        if (properties != null && properties.isEmpty()) return found;
        var stored = properties == null ? entity.getAllProperties()
                                        : entity.getProperties(properties.toArray(String[] ::new));
        stored.forEach((name, value) -> found.put(name, Values.encode(value)));
        return found;
    }

    /** Neo4j's own MATCH would find these, so finding nothing would be a wrong answer. */
    void refuseWhatWasLeftOut(JsonNode unknown) {
        for (JsonNode each : unknown) {
            String noun = each.get(0).asText(), name = each.get(1).asText();
            var taken = noun.equals("label") ? labels : noun.equals("type") ? types : properties;
            if (taken != null && !taken.contains(name)) {
                throw new Failure("the projection leaves out the " + noun + " '" + name + "', and "
                                  + "has " + taken + ". Project it again with that one.");
            }
        }
    }
}

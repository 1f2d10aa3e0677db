package graphsieve;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.time.ZonedDateTime;
import java.time.temporal.TemporalAmount;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.internal.kernel.api.security.SecurityContext;
import org.neo4j.kernel.internal.GraphDatabaseAPI;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;

/** The procedures. All matching is done by `graphsieve serve`. */
public class Procedures {
    private static final Set<String> PROJECT_OPTIONS =
        Set.of("labels", "types", "properties", "undirected");

    @Context public Transaction transaction;
    @Context public GraphDatabaseService database;
    @Context public SecurityContext security;
    @Context public TerminationGuard guard;

    public record Graph(String name, long nodes, long edges, long bytes, ZonedDateTime created_at,
                        TemporalAmount age, List<String> labels, List<String> types,
                        List<String> properties) {}

    public record Count(Long count, String count_text, boolean complete, List<String> warnings) {}

    public record Match(Map<String, Object> row) {}

    public record
        Walk(Map<String, Object> row, double total_walks, long drawn_walks, boolean complete) {}

    public record Estimate(Double estimate, Double low, Double high, long samples, boolean exact,
                           boolean converged, List<String> warnings) {}

    @Procedure(name = "graphsieve.project", mode = Mode.READ)
    @Description("Copies the graph to the server. Options: labels, types, properties, undirected.")
    public Stream<Graph> project(@Name("name") String name,
                                 @Name(value = "options",
                                       defaultValue = "{}") Map<String, Object> options) {
        JsonNode given =
            Server.JSON.valueToTree(Values.encode(options == null ? Map.of() : options));
        given.fieldNames().forEachRemaining(key -> {
            if (PROJECT_OPTIONS.contains(key)) return;
            throw new Failure("there is no option '" + key + "' here. Use labels, types, "
                              + "properties or undirected.");
        });
        if (given.has("undirected") && !given.get("undirected").isBoolean()) {
            throw new Failure("undirected is " + given.get("undirected") + ". Give true or false.");
        }
        boolean undirected = given.path("undirected").asBoolean();
        var projection = new Projection(transaction, Scope.of(given), undirected, guard::check);
        return Stream.of(graph(server().upload(name, projection)));
    }

    @Procedure(name = "graphsieve.list", mode = Mode.READ)
    @Description("Your projections of this database, with their ages.")
    public Stream<Graph> list() {
        return projections().map(Procedures::graph);
    }

    @Procedure(name = "graphsieve.drop", mode = Mode.READ)
    @Description("Frees a projection.")
    public Stream<Graph> drop(@Name("name") String name) {
        return Stream.of(graph(server().drop(name)));
    }

    @Procedure(name = "graphsieve.count", mode = Mode.READ)
    @Description("The number of matches in a projection. Past 63 bits only count_text has it.")
    public Stream<Count> count(@Name("name") String name, @Name("pattern") String pattern,
                               @Name(value = "options",
                                     defaultValue = "{}") Map<String, Object> options) {
        try (Answer answer = search(name, "count", pattern, options, false)) {
            JsonNode result = answer.result(), count = result.get("count");
            return Stream.of(new Count(count.canConvertToLong() ? count.asLong() : null,
                                       count.asText(), result.get("complete").asBoolean(),
                                       warnings(answer)));
        }
    }

    @Procedure(name = "graphsieve.match", mode = Mode.READ)
    @Description(
        "Each match in a projection, as a map from its variables to nodes and relationships.")
    public Stream<Match>
    match(@Name("name") String name, @Name("pattern") String pattern,
          @Name(value = "options", defaultValue = "{}") Map<String, Object> options) {
        return new Rows(transaction, search(name, "match", pattern, options, true))
            .stream()
            .map(Match::new);
    }

    @Procedure(name = "graphsieve.walk", mode = Mode.READ)
    @Description("Exact and inexact matches from random walks, the best first. It may be a sample.")
    public Stream<Walk> walk(@Name("name") String name, @Name("pattern") String pattern,
                             @Name(value = "options",
                                   defaultValue = "{}") Map<String, Object> options) {
        Answer answer = search(name, "walk", pattern, options, true);
        JsonNode drawn = answer.head.get("summary");
        return new Rows(transaction, answer)
            .stream()
            .map(row
                 -> new Walk(row, drawn.get("total_walks").asDouble(),
                             drawn.get("drawn_walks").asLong(), drawn.get("complete").asBoolean()));
    }

    @Procedure(name = "graphsieve.estimate", mode = Mode.READ)
    @Description("The number of matches by sampling, with a 95% interval.")
    public Stream<Estimate> estimate(@Name("name") String name, @Name("pattern") String pattern,
                                     @Name(value = "options",
                                           defaultValue = "{}") Map<String, Object> options) {
        try (Answer answer = search(name, "estimate", pattern, options, false)) {
            JsonNode result = answer.result();
            return Stream.of(new Estimate(real(result, "estimate"), real(result, "low"),
                                          real(result, "high"), result.get("samples").asLong(),
                                          result.get("exact").asBoolean(),
                                          result.get("converged").asBoolean(), warnings(answer)));
        }
    }

    private Server server() {
        var id = ((GraphDatabaseAPI)database).databaseId().databaseId().uuid();
        return new Server(id + "/" + security.subject().executingUser());
    }

    // The server's own graphs have no nodes of this database.
    private Stream<JsonNode> projections() {
        return StreamSupport.stream(server().list().spliterator(), false)
            .filter(each -> !each.get("shared").asBoolean());
    }

    private Answer search(String name, String kind, String pattern, Map<String, Object> options,
                          boolean hasRows) {
        var request = new HashMap<String, Object>(options == null ? Map.of() : options);
        if (request.get("candidates") instanceof Map<?, ?> candidates) {
            request.put("candidates", withIds(name, candidates));
        }
        request.put("pattern", pattern);
        if (hasRows) request.put("supports", true);
        Answer answer = server().search(name, kind, Values.encode(request), guard::check);
        try {
            JsonNode metadata = answer.head.get("metadata");
            if (metadata.isEmpty())
                throw new Failure("'" + name + "' is no projection. Name another.");
            Scope.of(metadata).refuseWhatWasLeftOut(answer.head.get("unknown"));
        } catch (Failure refused) {
            answer.close();
            throw refused;
        }
        return answer;
    }

    private Map<Object, Object> withIds(String name, Map<?, ?> candidates) {
        var projection =
            projections().filter(each -> each.get("name").asText().equals(name)).findAny();
        Scope scope =
            Scope.of(projection.map(each -> each.get("metadata")).orElse(Server.JSON.nullNode()));
        var ids = new HashMap<Object, Object>();
        candidates.forEach((variable, given) -> {
            var own = new ArrayList<String>();
            for (Object each : given instanceof List<?> list ? list : Arrays.asList(given)) {
                if (!(each instanceof Node node)) {
                    throw new Failure("the candidates of '" + variable +
                                      "' must be nodes. Find them "
                                      + "with MATCH.");
                }
                own.add(Identity.of(node, scope.propertiesOf(node)));
            }
            ids.put(variable, own);
        });
        return ids;
    }

    private static Graph graph(JsonNode info) {
        Scope scope = Scope.of(info.get("metadata"));
        return new Graph(info.get("name").asText(), info.get("nodes").asLong(),
                         info.get("edges").asLong(), info.get("bytes").asLong(),
                         ZonedDateTime.parse(info.get("created_at").asText()),
                         Duration.ofMillis(Math.round(info.get("age_seconds").asDouble() * 1000)),
                         scope.labels(), scope.types(), scope.properties());
    }

    private static List<String> warnings(Answer answer) {
        var all = new ArrayList<String>();
        answer.head.get("warnings").forEach(each -> all.add(each.asText()));
        return all;
    }

    private static Double real(JsonNode result, String key) {
        return result.get(key).isNull() ? null : result.get(key).asDouble();
    }
}

import java.nio.file.Path;
import java.util.Map;
import org.neo4j.dbms.api.DatabaseManagementServiceBuilder;

/**
 * A Neo4j server on loopback with authentication on, until its standard input closes.
 *
 * <p>Arguments: the home folder, which holds neo4j.conf. The password is in NEO4J_PASSWORD.
 */
public class Server {
    public static void main(String[] arguments) throws Exception {
        var home = Path.of(arguments[0]);
        var service = new DatabaseManagementServiceBuilder(home)
                .loadPropertiesFromFile(home.resolve("neo4j.conf"))
                .build();
        service.database("system").executeTransactionally(
                "ALTER USER neo4j SET PASSWORD $password CHANGE NOT REQUIRED",
                Map.of("password", System.getenv("NEO4J_PASSWORD")));
        System.out.println("ready");
        System.in.readAllBytes();
        // The data is thrown away, so there is nothing to shut down for.
        Runtime.getRuntime().halt(0);
    }
}

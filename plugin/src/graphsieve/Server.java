package graphsieve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;

/** Calls `graphsieve serve`. Only the administrator's settings say where it is. */
final class Server {
    static final ObjectMapper JSON = new ObjectMapper();

    private static final String LINES = "application/x-ndjson";
    private static final int CONNECT_MILLISECONDS = 5_000;
    // A search sends a line ten times a second. Indexing a graph sends nothing.
    private static final int SEARCH_SILENCE_MILLISECONDS = 30_000;
    private static final int INDEXING_MILLISECONDS = 1_800_000;
    private static final int CHUNK_BYTES = 1 << 16;

    interface Body {
        void write(OutputStream out) throws IOException;
    }

    private final URI address;
    private final String token;
    private final String owner;

    Server(String owner) {
        this.owner = URLEncoder.encode(owner, UTF_8);
        address = address();
        token = token();
    }

    JsonNode list() { return call("GET", "", null); }

    JsonNode drop(String name) { return call("DELETE", path(name), null); }

    JsonNode upload(String name, Body body) {
        // While it is writing, Java would not see that the token has been refused.
        list();
        return call("POST", path(name), body);
    }

    Answer search(String name, String kind, Object request, Runnable checkCancelled) {
        HttpURLConnection connection = null;
        try {
            connection = open("POST", path(name) + "/" + kind, "application/json");
            connection.setRequestProperty("Accept", LINES);
            JSON.writeValue(connection.getOutputStream(), request);
            return new Answer(connection, response(connection), checkCancelled);
        } catch (IOException error) {
            throw down(connection);
        }
    }

    private JsonNode call(String method, String path, Body body) {
        HttpURLConnection connection = null;
        try {
            connection = open(method, path, body == null ? null : LINES);
            if (body != null) {
                connection.setChunkedStreamingMode(CHUNK_BYTES);
                connection.setReadTimeout(INDEXING_MILLISECONDS);
                // It is closed only when it is whole, or the server would take a part for all.
                body.write(connection.getOutputStream());
            }
            try (InputStream in = response(connection)) {
                return JSON.readTree(in.readAllBytes());
            }
        } catch (IOException error) {
            throw down(connection);
        } catch (RuntimeException error) {
            if (connection != null) connection.disconnect();
            throw error;
        }
    }

    private HttpURLConnection open(String method, String path, String type) throws IOException {
        var url = URI.create(address + "/v1/graphs" + path).toURL();
        var connection = (HttpURLConnection)url.openConnection(Proxy.NO_PROXY);
        connection.setInstanceFollowRedirects(false);
        connection.setConnectTimeout(CONNECT_MILLISECONDS);
        connection.setReadTimeout(SEARCH_SILENCE_MILLISECONDS);
        connection.setRequestMethod(method);
        connection.setRequestProperty("Authorization", "Bearer " + token);
        connection.setRequestProperty("Graphsieve-Owner", owner);
        if (type != null) connection.setRequestProperty("Content-Type", type);
        connection.setDoOutput(type != null);
        return connection;
    }

    private InputStream response(HttpURLConnection connection) throws IOException {
        int status = connection.getResponseCode();
        if (status == HttpURLConnection.HTTP_OK) return connection.getInputStream();
        if (status == HttpURLConnection.HTTP_UNAUTHORIZED) {
            throw new Failure("the graphsieve server refused the token. Give Neo4j and "
                              + "`graphsieve serve` the same one.");
        }
        String other = address + " answered with status " + status + ". Check that it is "
                       + "`graphsieve serve`, and that it is not overloaded.";
        try (InputStream in = connection.getErrorStream()) {
            throw new Failure(in == null ? other : JSON.readTree(in).path("error").asText(other));
        } catch (IOException notOurs) {
            throw new Failure(other);
        }
    }

    private Failure down(HttpURLConnection connection) {
        if (connection != null) connection.disconnect();
        return new Failure("no graphsieve server answers at " + address + ". Start it with "
                           + "`graphsieve serve --token-file FILE`, after `pip install "
                           + "'graphsieve[serve]'`.");
    }

    private static String path(String name) {
        if (name == null || !name.matches("[\\p{L}\\p{N}_-]{1,100}")) {
            throw new Failure("a projection's name has up to 100 letters, digits, _ and -. "
                              + "Choose another.");
        }
        return "/" + URLEncoder.encode(name, UTF_8);
    }

    private static URI address() {
        String usual = System.getenv().getOrDefault("GRAPHSIEVE_URL", "http://127.0.0.1:7690");
        String given = System.getProperty("graphsieve.url", usual).replaceAll("/+$", "");
        if (!given.matches("https?://[\\w.\\[\\]:-]+(/[\\w/-]*)?")) {
            throw new Failure("graphsieve.url is not valid. Set it like http://127.0.0.1:7690.");
        }
        return URI.create(given);
    }

    // It is read for each call, so that it can be changed without a restart.
    private static String token() {
        String file = System.getProperty("graphsieve.token_file");
        try {
            String given = file == null ? System.getenv().getOrDefault("GRAPHSIEVE_TOKEN", "")
                                        : Files.readString(Path.of(file));
            if (given.strip().matches("[!-~]+")) return given.strip();
        } catch (IOException error) {
            throw new Failure("cannot read graphsieve.token_file. Check its path and its owner.");
        }
        throw new Failure("Neo4j has no token for graphsieve. Add to neo4j.conf: "
                          + "server.jvm.additional=-Dgraphsieve.token_file=FILE");
    }
}

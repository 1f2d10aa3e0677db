package graphsieve;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.HttpURLConnection;
import java.util.Collections;
import java.util.Iterator;

/** The answer to a search, read as it is needed. Closing it early stops the search. */
final class Answer implements AutoCloseable {
    final JsonNode head;

    private final HttpURLConnection connection;
    private final BufferedReader lines;
    private final Runnable checkCancelled;
    private Iterator<JsonNode> rows = Collections.emptyIterator();
    private JsonNode result;

    Answer(HttpURLConnection connection, InputStream in, Runnable checkCancelled) {
        this.connection = connection;
        this.checkCancelled = checkCancelled;
        lines = new BufferedReader(new InputStreamReader(in, UTF_8));
        head = nextPart();
    }

    /** Null after the last. */
    JsonNode nextRow() {
        while (!rows.hasNext() && result == null) {
            JsonNode part = nextPart();
            rows = part.path("rows").elements();
            result = part.get("result");
        }
        return rows.hasNext() ? rows.next() : null;
    }

    JsonNode result() {
        while (result == null) nextRow();
        return result;
    }

    @Override
    public void close() {
        try {
            // One that has been read to its end leaves its connection for the next.
            if (result != null && lines.read() < 0) {
                lines.close();
                return;
            }
        } catch (IOException lost) {
            // All that was needed has come.
        }
        connection.disconnect();
    }

    private JsonNode nextPart() {
        try {
            String line;
            do {
                checkCancelled.run();
                line = lines.readLine();
                if (line == null) throw new IOException();
            } while (line.isEmpty());
            JsonNode part = Server.JSON.readTree(line);
            if (part.has("error")) throw new Failure(part.get("error").asText());
            return part;
        } catch (IOException error) {
            close();
            throw new Failure("the graphsieve server was lost during the search, so the result is "
                              + "not complete. Start `graphsieve serve`, and project again.");
        } catch (RuntimeException error) {
            close();
            throw error;
        }
    }
}

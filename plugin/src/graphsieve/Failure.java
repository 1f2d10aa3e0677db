package graphsieve;

/** An error for the user. It has no cause, since Neo4j would show only that. */
final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1;

    Failure(String message) { super(message, null, false, false); }
}

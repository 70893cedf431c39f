package neocores;

import java.time.temporal.Temporal;
import java.time.temporal.TemporalAmount;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;
import org.neo4j.procedure.memory.ProcedureMemory;
import org.neo4j.procedure.memory.ProcedureMemoryTracker;

/** The caller's side of the queue: procedures that have a worker compute on a graph. */
public class Computing {
    @Context public Transaction tx;
    @Context public GraphDatabaseService db;
    @Context public TerminationGuard guard;
    @Context public ProcedureMemory memory;

    public record NodeRow(Node node, Map<String, Object> values) {}

    public record TableRow(Map<String, Object> row) {}

    public record Summary(Map<String, Object> summary) {}

    public record Offer(String name, String kind, String help, Map<String, Object> options) {}

    @Procedure(name = "neocores.stream", mode = Mode.READ)
    @Description("Runs an algorithm on a graph, and gives each node with its values.")
    public Stream<NodeRow> stream(
            @Name("algorithm") String algorithm,
            @Name("graph") Object graph,
            @Name(value = "options", defaultValue = "{}") Map<String, Object> options)
            throws InterruptedException {
        return compute("stream", algorithm, graph, options)
                .map(row -> new NodeRow((Node) row.get("node"), map(row.get("values"))));
    }

    @Procedure(name = "neocores.table", mode = Mode.READ)
    @Description("Runs an algorithm on a graph, and gives its findings, such as groups.")
    public Stream<TableRow> table(
            @Name("algorithm") String algorithm,
            @Name("graph") Object graph,
            @Name(value = "options", defaultValue = "{}") Map<String, Object> options)
            throws InterruptedException {
        return compute("table", algorithm, graph, options).map(TableRow::new);
    }

    @Procedure(name = "neocores.stats", mode = Mode.READ)
    @Description("Runs an algorithm on a graph, and gives its counts, main figures and warnings.")
    public Stream<Summary> stats(
            @Name("algorithm") String algorithm,
            @Name("graph") Object graph,
            @Name(value = "options", defaultValue = "{}") Map<String, Object> options)
            throws InterruptedException {
        return compute("stats", algorithm, graph, options).map(Summary::new);
    }

    @Procedure(name = "neocores.algorithms", mode = Mode.READ)
    @Description("The algorithms that the worker offers, with their options.")
    public Stream<Offer> algorithms() throws InterruptedException {
        return ask(Map.of("view", "algorithms"), 0).map(row -> new Offer(
                (String) row.get("name"), (String) row.get("kind"), (String) row.get("help"),
                map(row.get("options"))));
    }

    private Stream<Map<String, Object>> compute(
            String view, String algorithm, Object graph, Map<String, Object> options)
            throws InterruptedException {
        if (!(graph instanceof Map<?, ?> packed && packed.get("bytes") instanceof Long size
                && size >= 0 && packed.containsKey("chunks"))) {
            throw new IllegalArgumentException("The second argument must be a graph. Make one with"
                    + " neocores.multilayer(a, b, layer), neocores.temporal(a, b, time) or"
                    + " neocores.signed(a, b, sign).");
        }
        if (!db.databaseName().equals(packed.get("database"))) {
            throw new IllegalArgumentException("This graph holds nodes of the database '"
                    + packed.get("database") + "'. Make and use a graph in one database.");
        }
        Map<String, Object> request = Map.of(
                "view", view, "algorithm", algorithm == null ? "" : algorithm, "graph", graph,
                "options", plain(options == null ? Map.of() : options), "limit", Limits.BYTES);
        return ask(request, size);
    }

    /** The graph, and then the answer, count towards the memory of the caller's transaction. */
    private Stream<Map<String, Object>> ask(Map<String, Object> request, long size)
            throws InterruptedException {
        ProcedureMemoryTracker tracker = memory.newTracker();
        tracker.allocateHeap(size);
        Map<String, Object> answer = Calls.QUEUE.ask(request, size, guard);
        tracker.releaseHeap(size);
        if (answer.get("error") instanceof String error) {
            throw new IllegalArgumentException(error);
        }
        long bytes = (Long) answer.get("bytes");
        tracker.allocateHeap(bytes);
        IntFunction<Object> rows = new Columns(tx).read(answer.get("rows"));
        return IntStream.range(0, ((Long) answer.get("count")).intValue())
                .mapToObj(row -> map(rows.apply(row)))
                .onClose(() -> tracker.releaseHeap(bytes));
    }

    /** An option as the worker may see it: a node as its id, and a time or duration as text. */
    private static Object plain(Object value) {
        if (value instanceof Node node) {
            return Map.of("node", Packer.id(node));
        }
        if (value instanceof Temporal || value instanceof TemporalAmount) {
            return value.toString();
        }
        if (value instanceof Map<?, ?> given) {
            Map<Object, Object> copy = new HashMap<>();
            given.forEach((key, item) -> copy.put(key, plain(item)));
            return copy;
        }
        if (value instanceof List<?> list) {
            return list.stream().map(Computing::plain).toList();
        }
        if (value == null || value instanceof String || value instanceof Number || value instanceof Boolean) {
            return value;
        }
        if (value.getClass().isArray()) {
            return plain(Enrichment.items(value));
        }
        throw new IllegalArgumentException(
                "Options hold numbers, texts, booleans, times and nodes, and " + value + " is none.");
    }

    @SuppressWarnings("unchecked")
    private static Map<String, Object> map(Object value) {
        return (Map<String, Object>) value;
    }
}

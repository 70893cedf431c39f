package neocores;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.UserFunction;

/** Functions that read a node's stored lists. A null node gives null. */
public class Functions {
    @Context public Transaction tx;

    @UserFunction("neocores.inCore")
    @Description("Whether the node is in the multilayer core of a vector, such as {WORKS_WITH: 3}.")
    public Boolean inCore(
            @Name("node") Node node,
            @Name("name") String name,
            @Name("vector") Map<String, Object> vector) {
        Enrichment enrichment = Enrichment.open(tx, name, "multilayer-cores");
        if (node == null || vector == null) {
            return null;
        }
        List<Object> layers = enrichment.layers();
        double[] wanted = new double[layers.size()];
        vector.forEach((layer, k) -> {
            if (!layers.contains(layer)) {
                throw new IllegalArgumentException(
                        "There is no layer '" + layer + "'. Choose from " + layers + ".");
            }
            if (!(k instanceof Number number)) {
                throw new IllegalArgumentException(
                        "The layer '" + layer + "' needs a number, not " + k + ".");
            }
            wanted[layers.indexOf(layer)] = number.doubleValue();
        });
        List<Object> flat = enrichment.list(node, "vectors");
        for (int start = 0; start < flat.size(); start += wanted.length) {
            int i = 0;
            while (i < wanted.length && ((Number) flat.get(start + i)).longValue() >= wanted[i]) {
                i++;
            }
            if (i == wanted.length) {
                return true;
            }
        }
        return false;
    }

    @UserFunction("neocores.vectors")
    @Description("The node's coreness vectors, as maps from layer names to numbers.")
    public List<Map<String, Object>> vectors(@Name("node") Node node, @Name("name") String name) {
        Enrichment enrichment = Enrichment.open(tx, name, "multilayer-cores");
        if (node == null) {
            return null;
        }
        List<Object> layers = enrichment.layers();
        List<Object> flat = enrichment.list(node, "vectors");
        List<Map<String, Object>> vectors = new ArrayList<>();
        for (int start = 0; start < flat.size(); start += layers.size()) {
            Map<String, Object> vector = new LinkedHashMap<>();
            for (int i = 0; i < layers.size(); i++) {
                vector.put((String) layers.get(i), flat.get(start + i));
            }
            vectors.add(vector);
        }
        return vectors;
    }

    @UserFunction("neocores.spans")
    @Description("The node's spans, as maps with since, until (exclusive) and k.")
    public List<Map<String, Object>> spans(@Name("node") Node node, @Name("name") String name) {
        Enrichment enrichment = Enrichment.open(tx, name, "span-cores");
        return node == null ? null : spansOf(node, enrichment);
    }

    @UserFunction("neocores.inSpanCore")
    @Description("Whether the node is in the k-core of the span from since to until (exclusive).")
    public Boolean inSpanCore(
            @Name("node") Node node,
            @Name("name") String name,
            @Name("k") Long k,
            @Name("since") Object since,
            @Name("until") Object until) {
        Enrichment enrichment = Enrichment.open(tx, name, "span-cores");
        if (node == null || k == null || since == null || until == null) {
            return null;
        }
        BigDecimal start = position(since, enrichment);
        BigDecimal end = position(until, enrichment);
        if (k < 1 || start.compareTo(end) > 0) {
            throw new IllegalArgumentException("k must be at least 1, and since not after until.");
        }
        for (Map<String, Object> span : spansOf(node, enrichment)) {
            if (((Number) span.get("k")).longValue() >= k
                    && position(span.get("since"), enrichment).compareTo(start) <= 0) {
                BigDecimal last = position(span.get("until"), enrichment);
                if (start.compareTo(last) < 0 && end.compareTo(last) <= 0) {
                    return true;
                }
            }
        }
        return false;
    }

    private static List<Map<String, Object>> spansOf(Node node, Enrichment enrichment) {
        List<Object> since = enrichment.list(node, "span_from");
        List<Object> until = enrichment.list(node, "span_until");
        List<Object> k = enrichment.list(node, "span_k");
        List<Map<String, Object>> spans = new ArrayList<>();
        for (int i = 0; i < k.size(); i++) {
            spans.add(Map.of("since", since.get(i), "until", until.get(i), "k", k.get(i)));
        }
        return spans;
    }

    /** A time as a number that can be compared. Wall-clock times are in the enrichment's zone. */
    private static BigDecimal position(Object time, Enrichment enrichment) {
        Object type = enrichment.entry().getProperty("time_type");
        if ("integer".equals(type) || "float".equals(type)) {
            if (time instanceof Number) {
                return new BigDecimal(time.toString());
            }
            throw new IllegalArgumentException("These times are numbers, and " + time + " is not.");
        }
        ZoneId zone = ZoneId.of((String) enrichment.entry().getProperty("timezone"));
        Instant instant;
        if (time instanceof ZonedDateTime zoned) {
            instant = zoned.toInstant();
        } else if (time instanceof LocalDateTime local) {
            instant = local.atZone(zone).toInstant();
        } else if (time instanceof LocalDate date) {
            instant = date.atStartOfDay(zone).toInstant();
        } else {
            throw new IllegalArgumentException(
                    "These times are dates or datetimes, and " + time + " is not. Use datetime().");
        }
        return BigDecimal.valueOf(instant.getNano(), 9).add(new BigDecimal(instant.getEpochSecond()));
    }
}

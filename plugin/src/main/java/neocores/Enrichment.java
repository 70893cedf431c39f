package neocores;

import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.List;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;

/** A catalog entry that has been checked to be complete and of the right kind. */
record Enrichment(String name, Node entry) {
    static final Label LABEL = Label.label("NeocoresEnrichment");
    static final long FORMAT = 1;

    static Enrichment open(Transaction tx, String name, String algorithm) {
        Node entry = name == null ? null : tx.findNode(LABEL, "name", name);
        if (entry == null) {
            throw refusal(name, "does not exist. CALL neocores.list() shows those that do.");
        }
        if (((Number) entry.getProperty("format")).longValue() > FORMAT) {
            throw refusal(name, "has a newer format. Upgrade the neocores plugin.");
        }
        if (!"complete".equals(entry.getProperty("status"))) {
            throw refusal(name, "is incomplete. Run its job again, or `neocores repair`.");
        }
        if (!algorithm.equals(entry.getProperty("algorithm"))) {
            throw refusal(name, "holds " + entry.getProperty("algorithm") + ", not " + algorithm + ".");
        }
        if (Boolean.TRUE.equals(entry.getProperty("maximal", false))) {
            throw refusal(name, "holds only maximal cores. Write it again without maximal=True.");
        }
        return new Enrichment(name, entry);
    }

    private static IllegalArgumentException refusal(String name, String problem) {
        return new IllegalArgumentException("The enrichment '" + name + "' " + problem);
    }

    /** One of the node's stored lists; empty if the node is out of scope. */
    List<Object> list(Node node, String suffix) {
        String property = name + "_" + suffix;
        if (!items(entry.getProperty("properties", null)).contains(property)) {
            throw refusal(name, "lacks the property " + property + ". Write it again with '" + suffix
                    + "' among properties=, or without properties=.");
        }
        boolean inScope = node.hasLabel(Label.label((String) entry.getProperty("label")));
        return items(inScope ? node.getProperty(property, null) : null);
    }

    List<Object> layers() {
        return items(entry.getProperty("layers", null));
    }

    /** By reflection, because an empty list arrives as String[] whatever it was meant to hold. */
    static List<Object> items(Object array) {
        int length = array == null ? 0 : Array.getLength(array);
        List<Object> items = new ArrayList<>(length);
        for (int i = 0; i < length; i++) {
            items.add(Array.get(array, i));
        }
        return items;
    }
}

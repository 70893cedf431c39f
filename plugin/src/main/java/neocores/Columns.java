package neocores;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.IntToLongFunction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;

/**
 * Reads the columns that the worker's jobs/calls/columns.py writes. They stay packed, and a row's
 * value is made only when Cypher asks for it.
 */
record Columns(Transaction tx) {
    IntFunction<Object> read(Object packed) {
        Map<?, ?> column = (Map<?, ?>) packed;
        return switch ((String) column.get("type")) {
            case "values" -> ((List<?>) column.get("values"))::get;
            case "integers" -> integers(column)::applyAsLong;
            case "floats" -> floats(column);
            case "nodes" -> nodes(integers(column));
            case "dates" -> parsed(column, LocalDate::parse);
            case "local" -> parsed(column, LocalDateTime::parse);
            case "zoned" -> parsed(column, ZonedDateTime::parse);
            case "lookup" -> lookup(integers(column.get("codes")), read(column.get("table")));
            case "lists" -> lists(integers(column.get("bounds")), read(column.get("items")));
            case "maps" -> maps((List<?>) column.get("names"), (List<?>) column.get("columns"));
            default -> throw new IllegalStateException("The worker sent an unknown type of column.");
        };
    }

    private static ByteBuffer data(Map<?, ?> column) {
        return ByteBuffer.wrap((byte[]) column.get("data")).order(ByteOrder.LITTLE_ENDIAN);
    }

    private static IntToLongFunction integers(Object packed) {
        Map<?, ?> column = (Map<?, ?>) packed;
        ByteBuffer data = data(column);
        return switch (((Number) column.get("width")).intValue()) {
            case 1 -> row -> data.get(row);
            case 2 -> row -> data.getShort(2 * row);
            case 4 -> row -> data.getInt(4 * row);
            default -> row -> data.getLong(8 * row);
        };
    }

    private static IntFunction<Object> floats(Map<?, ?> column) {
        ByteBuffer data = data(column);
        return row -> data.getDouble(8 * row);
    }

    private IntFunction<Object> nodes(IntToLongFunction ids) {
        return row -> node(ids.applyAsLong(row));
    }

    private Node node(long id) {
        try {
            return tx.getNodeById(id);
        } catch (NotFoundException gone) {
            throw new IllegalStateException(
                    "The node with the id " + id + " was deleted during the call. Repeat the call.");
        }
    }

    private static IntFunction<Object> parsed(Map<?, ?> column, Function<String, Object> parse) {
        List<?> texts = (List<?>) column.get("values");
        return row -> parse.apply((String) texts.get(row));
    }

    private static IntFunction<Object> lookup(IntToLongFunction codes, IntFunction<Object> table) {
        return row -> {
            int code = (int) codes.applyAsLong(row);
            return code < 0 ? null : table.apply(code);
        };
    }

    private static IntFunction<Object> lists(IntToLongFunction bounds, IntFunction<Object> items) {
        return row -> {
            int start = (int) bounds.applyAsLong(row);
            int end = (int) bounds.applyAsLong(row + 1);
            List<Object> list = new ArrayList<>(end - start);
            for (int i = start; i < end; i++) {
                list.add(items.apply(i));
            }
            return list;
        };
    }

    private IntFunction<Object> maps(List<?> names, List<?> packed) {
        List<IntFunction<Object>> columns = packed.stream().map(this::read).toList();
        return row -> {
            Map<Object, Object> map = new LinkedHashMap<>();
            for (int i = 0; i < names.size(); i++) {
                map.put(names.get(i), columns.get(i).apply(row));
            }
            return map;
        };
    }
}

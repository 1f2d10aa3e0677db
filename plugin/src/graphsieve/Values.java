package graphsieve;

import java.lang.reflect.Array;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAmount;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.neo4j.graphdb.spatial.Point;

/** Neo4j's values in the form in which the server takes them as JSON. */
final class Values {
    private Values() {}

    static Object encode(Object value) {
        if (value == null || value instanceof String || value instanceof Boolean) return value;
        if (value instanceof Character) return value.toString();
        if (value instanceof Double || value instanceof Float) {
            double real = ((Number)value).doubleValue();
            return Double.isFinite(real) ? (Object)real : Map.of("float", Double.toString(real));
        }
        if (value instanceof Number whole) return whole.longValue();
        if (value instanceof byte[] bytes) {
            return Map.of("bytes", Base64.getEncoder().encodeToString(bytes));
        }
        if (value.getClass().isArray()) {
            var items = new ArrayList<>();
            for (int n = 0; n < Array.getLength(value); n++) items.add(encode(Array.get(value, n)));
            return items;
        }
        if (value instanceof List<?> items) return items.stream().map(Values::encode).toList();
        if (value instanceof Map<?, ?> entries) {
            var encoded = new TreeMap<String, Object>();
            entries.forEach((key, each) -> encoded.put(key.toString(), encode(each)));
            return encoded;
        }
        if (value instanceof Point point) {
            var numbers = new ArrayList<Object>(List.of(point.getCRS().getCode()));
            for (double each : point.getCoordinate().getCoordinate()) numbers.add(each);
            return Map.of("point", numbers);
        }
        return temporal(value);
    }

    private static Object temporal(Object value) {
        if (value instanceof LocalDate date) return Map.of("date", date.toString());
        if (value instanceof LocalDateTime at) {
            return Map.of("localdatetime", DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(at));
        }
        if (value instanceof ZonedDateTime at) {
            return Map.of("datetime", DateTimeFormatter.ISO_ZONED_DATE_TIME.format(at));
        }
        if (value instanceof LocalTime at) {
            return Map.of("localtime", DateTimeFormatter.ISO_LOCAL_TIME.format(at));
        }
        if (value instanceof OffsetTime at) {
            return Map.of("time", DateTimeFormatter.ISO_OFFSET_TIME.format(at));
        }
        if (value instanceof TemporalAmount length) {
            var units =
                Stream.of(ChronoUnit.MONTHS, ChronoUnit.DAYS, ChronoUnit.SECONDS, ChronoUnit.NANOS);
            return Map.of("duration", units.map(length::get).toList());
        }
        throw new Failure("a node, relationship or path cannot be an option or a parameter. Give "
                          + "one of its properties, or use {candidates: {a: [node]}}.");
    }
}

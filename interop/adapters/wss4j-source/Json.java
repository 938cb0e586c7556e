import java.util.*;
import java.util.stream.Collectors;

/** As much of JSON as the protocol needs. A member that is absent reads as an empty value. */
record Json(Object value) {
  static Json parse(String text) {
    return new Reader(text).value();
  }

  static String quote(String text) {
    return text.chars()
        .mapToObj(c -> c < ' ' || c > '~' || c == '"' || c == '\\' ? String.format("\\u%04x", c) : Character.toString(c))
        .collect(Collectors.joining("", "\"", "\""));
  }

  Json get(String name) {
    return value instanceof Map<?, ?> members && members.get(name) instanceof Json member ? member : new Json(null);
  }

  @SuppressWarnings("unchecked")
  List<Json> items() {
    return value == null ? List.of() : (List<Json>) value;
  }

  /** A string's content, or a number as it was written. */
  String text() {
    return (String) value;
  }

  byte[] bytes() {
    return Base64.getDecoder().decode(text());
  }

  boolean exists() {
    return value != null;
  }

  private static class Reader {
    final String text;
    int at;

    Reader(String text) {
      this.text = text;
    }

    boolean take(char wanted) {
      while (Character.isWhitespace(text.charAt(at))) at++;
      if (text.charAt(at) != wanted) return false;
      at++;
      return true;
    }

    Json value() {
      if (take('"')) return new Json(string());
      if (take('[')) {
        List<Json> items = new ArrayList<>();
        for (; !take(']'); take(',')) items.add(value());
        return new Json(items);
      }
      if (take('{')) {
        Map<String, Json> members = new HashMap<>();
        for (; !take('}'); take(',')) {
          String name = value().text();
          take(':');
          members.put(name, value());
        }
        return new Json(members);
      }
      int start = at;
      while (",]}".indexOf(text.charAt(at)) < 0) at++;
      return new Json(text.substring(start, at).trim());
    }

    String string() {
      StringBuilder content = new StringBuilder();
      for (char next; (next = text.charAt(at++)) != '"'; ) {
        if (next != '\\') content.append(next);
        else if (text.charAt(at++) == 'u') content.append((char) Integer.parseInt(text.substring(at, at += 4), 16));
        else content.append("\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(text.charAt(at - 1))));
      }
      return content.toString();
    }
  }
}

package io.sluice.protobuf;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.Descriptors.GenericDescriptor;
import com.google.protobuf.Descriptors.OneofDescriptor;
import io.sluice.column.Bytes;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Prints a shape as one .proto file that stands alone, and tells nothing of the fields that are not
 * kept but their numbers. Types keep their names where they can. The record's type comes first at
 * each level.
 */
final class ProtoPrinter {
  /** A message or enum in the printed file. One with neither shape nor values only holds others. */
  private static final class Scope {
    final String fullName;
    final Map<String, Scope> children = new LinkedHashMap<>();
    @Nullable Shape shape;
    @Nullable EnumDescriptor values;

    Scope(String fullName) {
      this.fullName = fullName;
    }

    Scope child(String name) {
      return children.computeIfAbsent(name, unused -> new Scope(fullName + "." + name));
    }
  }

  private final FileDescriptor main;
  private final Scope top;
  private final Map<Shape, Integer> classes;
  private final Set<Integer> wholeClasses;
  private final Map<Integer, String> names = new HashMap<>();
  private final Set<String> imports = new TreeSet<>();
  private final Set<String> topNames = new HashSet<>();
  private final StringBuilder body = new StringBuilder();
  private boolean proto3 = true;

  private ProtoPrinter(Shape root) {
    main = root.type.descriptor.getFile();
    top = new Scope(main.getPackage().isEmpty() ? "" : "." + main.getPackage());
    List<Shape> whole = Shape.whole(root.type).reachable();
    classes = Shape.classify(Stream.concat(root.reachable().stream(), whole.stream()).toList());
    wholeClasses = whole.stream().map(this::classOf).collect(toSet());
    Linker.withImports(main).stream()
        .filter(file -> file.getPackage().equals(main.getPackage()))
        .flatMap(
            file ->
                Stream.<GenericDescriptor>concat(
                    file.getMessageTypes().stream(), file.getEnumTypes().stream()))
        .forEach(type -> topNames.add(type.getName()));
  }

  static String print(Shape root) {
    ProtoPrinter printer = new ProtoPrinter(root);
    root.reachable().forEach(printer::place);
    printer.top.children.forEach((name, scope) -> printer.print(name, scope, ""));
    return printer.header() + printer.body;
  }

  /** How Confluent's framing names the record's type in that file. */
  static byte[] indexes(Descriptor root) {
    int depth = (int) Stream.iterate(root, Objects::nonNull, Descriptor::getContainingType).count();
    Bytes out = new Bytes();
    if (depth > 1) {
      Wire.writeVarint(2L * depth, out);
    }
    out.add(new byte[depth]);
    return out.toArray();
  }

  private void place(Shape shape) {
    Descriptor type = shape.type.descriptor;
    if (names.containsKey(classOf(shape))) {
      return;
    } else if (Linker.isWellKnown(type.getFile()) && wholeClasses.contains(classOf(shape))) {
      names.put(classOf(shape), imported(type));
      return;
    }
    Descriptor outer = type.getContainingType();
    Scope parent = scopeOf(outer, type.getFile());
    String name = type.getName();
    for (int n = 2; parent.child(name).shape != null; ) {
      do {
        name = type.getName() + "_" + n++;
      } while (outer == null
          ? topNames.contains(name)
          : outer.findNestedTypeByName(name) != null
              || outer.findEnumTypeByName(name) != null
              || outer.findFieldByName(name) != null);
    }
    parent.child(name).shape = shape;
    names.put(classOf(shape), parent.child(name).fullName);
    proto3 &= isProto3(type.getFile());
    shape.kept.stream()
        .mapToObj(index -> shape.type.members[index].value().descriptor)
        .filter(field -> field.getType() == FieldDescriptor.Type.ENUM)
        .forEach(field -> nameOf(field.getEnumType()));
  }

  private String nameOf(EnumDescriptor type) {
    if (Linker.isWellKnown(type.getFile())) {
      return imported(type);
    }
    Scope scope = scopeOf(type.getContainingType(), type.getFile()).child(type.getName());
    scope.values = type;
    proto3 &= isProto3(type.getFile());
    return scope.fullName;
  }

  /** The types of another package stand within a message that is named after it. */
  private Scope scopeOf(@Nullable Descriptor outer, FileDescriptor file) {
    if (outer != null) {
      return scopeOf(outer.getContainingType(), file).child(outer.getName());
    } else if (file.getPackage().equals(main.getPackage())) {
      return top;
    }
    String name = "package_" + file.getPackage().replace("_", "__").replace('.', '_');
    while (topNames.contains(name)) {
      name += "_";
    }
    return top.child(name);
  }

  private String imported(GenericDescriptor type) {
    imports.add(type.getFile().getName());
    return "." + type.getFullName();
  }

  private String header() {
    StringBuilder out = new StringBuilder("syntax = \"proto" + (proto3 ? 3 : 2) + "\";\n");
    out.append(main.getPackage().isEmpty() ? "" : "package " + main.getPackage() + ";\n");
    imports.forEach(name -> out.append("import ").append(quote(name)).append(";\n"));
    main.getOptions()
        .getAllFields()
        .forEach(
            (option, value) -> {
              if (ProtoText.JAVA_OPTIONS.contains(option.getName())) {
                out.append("option ")
                    .append(option.getName())
                    .append(" = ")
                    .append(value instanceof String text ? quote(text) : value)
                    .append(";\n");
              }
            });
    return out.append('\n').toString();
  }

  private void print(String name, Scope scope, String indent) {
    String within = indent + "  ";
    line(indent, (scope.values == null ? "message " : "enum ") + name + " {");
    if (scope.values != null) {
      List<EnumValueDescriptor> values = scope.values.getValues();
      if (values.stream().map(EnumValueDescriptor::getNumber).distinct().count() < values.size()) {
        line(within, "option allow_alias = true;");
      }
      values.forEach(value -> line(within, value.getName() + " = " + value.getNumber() + ";"));
    }
    scope.children.forEach((inner, child) -> print(inner, child, within));
    if (scope.shape != null) {
      printFields(scope.shape, within);
    }
    line(indent, "}");
  }

  private void printFields(Shape shape, String indent) {
    List<String> reserved = new ArrayList<>();
    OneofDescriptor open = null;
    for (Member field : shape.type.members) {
      OneofDescriptor oneof = field.descriptor.getRealContainingOneof();
      if (!shape.kept.get(field.index)) {
        reserved.add(String.valueOf(field.number()));
        continue;
      } else if (open != null && !open.equals(oneof)) {
        line(indent, "}");
      }
      if (oneof != null && !oneof.equals(open)) {
        line(indent, "oneof " + oneof.getName() + " {");
      }
      open = oneof;
      line(oneof == null ? indent : indent + "  ", declaration(field, shape.inner[field.index]));
    }
    if (open != null) {
      line(indent, "}");
    }
    if (!reserved.isEmpty()) {
      line(indent, "reserved " + String.join(", ", reserved) + ";");
    }
  }

  private String declaration(Member field, @Nullable Shape inner) {
    FieldDescriptor source = field.descriptor;
    String type = typeOf(field.value().descriptor, inner);
    boolean optional =
        source.getRealContainingOneof() == null
            && (!proto3 || source.toProto().getProto3Optional());
    String start =
        field.isMap()
            ? "map<" + typeOf(field.key().descriptor, null) + ", " + type + ">"
            : (field.repeated ? "repeated " : optional ? "optional " : "") + type;
    List<String> options = new ArrayList<>();
    if (source.isPackable() && source.isPacked() != proto3) {
      options.add("packed = " + source.isPacked());
    }
    if (source.hasDefaultValue() && field.type != FieldDescriptor.Type.BYTES) {
      String value = source.toProto().getDefaultValue();
      options.add("default = " + (field.isText() ? quote(value) : value));
    }
    if (!source.getJsonName().replace("_", "").equalsIgnoreCase(field.name().replace("_", ""))
        || source.getJsonName().contains("_")) {
      options.add("json_name = " + quote(source.getJsonName()));
    }
    return start
        + " "
        + field.name()
        + " = "
        + field.number()
        + (options.isEmpty() ? ";" : " [" + String.join(", ", options) + "];");
  }

  private String typeOf(FieldDescriptor field, @Nullable Shape inner) {
    return switch (field.getType()) {
      case MESSAGE ->
          inner == null
              ? imported(field.getMessageType())
              : requireNonNull(names.get(classOf(inner)));
      case ENUM -> nameOf(field.getEnumType());
      default -> field.getType().name().toLowerCase(Locale.ROOT);
    };
  }

  private int classOf(Shape shape) {
    return requireNonNull(classes.get(shape));
  }

  private void line(String indent, String text) {
    body.append(indent).append(text).append('\n');
  }

  /** Anything else is printed as proto2, which can say all that matters of it. */
  private static boolean isProto3(FileDescriptor file) {
    return file.toProto().getSyntax().equals("proto3");
  }

  private static String quote(String text) {
    return text.chars()
        .mapToObj(
            next ->
                next < ' ' || next == '"' || next == '\\'
                    ? "\\%03o".formatted(next)
                    : Character.toString(next))
        .collect(joining("", "\"", "\""));
  }
}

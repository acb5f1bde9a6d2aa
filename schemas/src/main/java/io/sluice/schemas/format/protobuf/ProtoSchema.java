package io.sluice.schemas.format.protobuf;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.EnumDescriptor;
import com.google.protobuf.Descriptors.EnumValueDescriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.sluice.schemas.format.RecordSchema;
import io.sluice.schemas.format.registry.SchemaRegistry;
import io.sluice.schemas.hiding.mask.Mask;
import io.sluice.schemas.hiding.path.SchemaOutline;
import io.sluice.schemas.value.Column;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The schema of a Protobuf table or view: one message type, with every type that it uses. It
 * answers the questions that come up when a policy is checked or compared, and gives the text to
 * register. Immutable.
 *
 * <p>Two schemas are equal if they name the same message, print the same text, and decode each
 * field alike.
 *
 * <p>A {@link ProjectedMessage} lists the fields that a view keeps. An outline tells which fields
 * can lie beneath a path. A hiding gap is a reason why a rule may hide less than its author meant,
 * as in a recursive type.
 */
final class ProtoSchema implements RecordSchema {
  private static final int MAX_NAMES_IN_ERROR = 8;

  final MessageType root;

  /**
   * The schema's files. A writer's imports are looked for here if the registry does not give them.
   */
  final List<FileDescriptor> files;

  private final String text;

  private ProtoSchema(
      Descriptor message, List<FileDescriptor> files, Function<MessageType, String> print) {
    this.files = files;
    root = MessageType.of(message);
    text = print.apply(root);
  }

  /**
   * Returns the schema of the message with this full name or, with no name, of the first message in
   * the files.
   *
   * @throws IllegalArgumentException if there is no such message
   */
  static ProtoSchema of(List<FileDescriptor> files, Optional<String> name) {
    List<Descriptor> all =
        files.stream()
            .filter(file -> !ProtoLinker.isWellKnown(file))
            .flatMap(file -> withNestedTypes(file.getMessageTypes()))
            .toList();
    return new ProtoSchema(
        chooseMessage(all, name),
        files,
        type -> ProtoSchemaPrinter.print(ProjectedMessage.keepingAllFields(type)));
  }

  private static Descriptor chooseMessage(List<Descriptor> all, Optional<String> name) {
    if (name.isEmpty()) {
      return all.stream()
          .findFirst()
          .orElseThrow(() -> new IllegalArgumentException("it has no message"));
    }
    String fullName = name.get().replaceFirst("^\\.", "");
    for (Descriptor type : all) {
      if (type.getFullName().equals(fullName)) {
        return type;
      }
    }
    List<String> firstNames =
        all.stream().limit(MAX_NAMES_IN_ERROR).map(Descriptor::getFullName).toList();
    throw new IllegalArgumentException("it has no message `" + name.get() + "`, but " + firstNames);
  }

  /**
   * Returns a view's schema. It is printed and parsed again, so that it is exactly what the view's
   * consumers will have.
   */
  static ProtoSchema of(ProjectedMessage projected) {
    String text = ProtoSchemaPrinter.print(projected);
    List<FileDescriptor> files =
        List.of(ProtoLinker.load(new SchemaRegistry.Entry(text, Map.of()), List.of()));
    return new ProtoSchema(
        of(files, Optional.of(projected.type.descriptor.getFullName())).root.descriptor,
        files,
        unused -> text);
  }

  @Override
  public String text() {
    return text;
  }

  @Override
  public String tableKeysAsYaml(Optional<String> file) {
    return "format: protobuf\nframing: confluent  # or raw\nmessage: "
        + root.descriptor.getFullName()
        + "\nschema: "
        + (file.isPresent() && !survivesPrinting()
            ? file.get() + "  # relative to the policy file\n"
            : "|\n" + text.indent(2));
  }

  /**
   * Whether the printed text decodes every field as this schema does, and so can replace its file.
   */
  private boolean survivesPrinting() {
    return decodingSignatures()
        .equals(of(ProjectedMessage.keepingAllFields(root)).decodingSignatures());
  }

  @Override
  public List<Column> columns() {
    return ProtoColumns.of(root);
  }

  /** A repeated scalar is an array column already. */
  @Override
  public List<Column> arraysForFilters() {
    return List.of();
  }

  /** Tags are not read from Protobuf schemas. */
  @Override
  public Map<String, Set<String>> pathsByTag() {
    return Map.of();
  }

  /**
   * An enum's value reads as the first name that its number has, or as the number if it has none.
   * With {@code CART = 1; BASKET = 1}, the column can be "CART" or "7", but never "BASKET" or "1".
   */
  @Override
  public Optional<String> whyValueIsImpossible(String column, String text) {
    return ProtoColumns.fieldAt(root, column)
        .filter(field -> field.type == FieldDescriptor.Type.ENUM)
        .flatMap(field -> whyEnumNeverReadsAs(field.descriptor.getEnumType(), text));
  }

  private static Optional<String> whyEnumNeverReadsAs(EnumDescriptor type, String text) {
    EnumValueDescriptor named = type.findValueByName(text);
    if (named == null && !text.matches("0|-?[1-9][0-9]{0,8}")) {
      return Optional.of("the enum " + type.getName() + " has no such name");
    }
    int number = named != null ? named.getNumber() : Integer.parseInt(text);
    EnumValueDescriptor read = type.findValueByNumber(number);
    if (read == null || read.getName().equals(text)) {
      return Optional.empty();
    }
    return Optional.of("that value reads as '" + read.getName() + "'");
  }

  @Override
  public boolean mayContainPath(String path) {
    return ProtoColumns.mayContainPath(root, path);
  }

  @Override
  public SchemaOutline outline() {
    return new ProtoOutline(root.descriptor, /* repeatedField= */ null);
  }

  /**
   * Always false: records are read with the table's own schema, so no column is ever missing from
   * it.
   */
  @Override
  public boolean hasDefault(String column) {
    return false;
  }

  @Override
  public List<Object> columnSignature(String column) {
    return ProtoColumns.decodingSignatureOf(root, column);
  }

  @Override
  public Optional<HidingGap> findHidingGap(String path) {
    return ProtoColumns.findHidingGap(root, path);
  }

  @Override
  public Optional<String> whyNotMaskable(String path, Mask mask) {
    return ProtoColumns.fieldAt(root, path)
        .filter(field -> !field.isText() && !field.hasRoomForNumber(mask))
        .map(
            unused ->
                "in Protobuf, only string and bytes fields have room for a mask, and a single float"
                    + " or double for `round`");
  }

  /**
   * Lists each field with its number and type, because giving a number to another field moves its
   * values there, even if the columns stay the same.
   */
  @Override
  public Set<String> nonColumnNames() {
    Set<String> names = new HashSet<>(Set.of(root.descriptor.getFullName()));
    for (MessageType type : root.reachableTypes()) {
      for (MessageField field : type.fields) {
        names.add(
            field.descriptor.getFullName()
                + " = "
                + field.number()
                + " as "
                + (field.messageType == null
                    ? field.type
                    : field.messageType.descriptor.getFullName()));
      }
    }
    return names;
  }

  /**
   * Adding or removing a field does no harm: a parser skips a new field, and takes a missing one as
   * unset. Only a number that changes its meaning does.
   */
  @Override
  public Optional<String> whyUnreadableBy(RecordSchema readers) {
    return readers instanceof ProtoSchema earlier
        ? FieldNumberCheck.findConflict(earlier.root, root)
        : Optional.of("its format changes");
  }

  @Override
  public Optional<RecordSchema> parse(SchemaRegistry.Entry entry) {
    try {
      return Optional.of(
          of(List.of(ProtoLinker.load(entry, files)), Optional.of(root.descriptor.getFullName())));
    } catch (IllegalArgumentException notThisMessage) {
      return Optional.empty();
    }
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ProtoSchema schema
        && text.equals(schema.text)
        && decodingSignatures().equals(schema.decodingSignatures())
        && root.descriptor.getFullName().equals(schema.root.descriptor.getFullName());
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  /**
   * Returns how each field is decoded, which the printed text does not always tell. It is one file
   * with one syntax, so a proto3 field that is printed as proto2 gains presence, for example.
   */
  private List<List<Object>> decodingSignatures() {
    return root.reachableTypes().stream()
        .flatMap(type -> Stream.of(type.fields))
        .map(MessageField::decodingSignature)
        .toList();
  }

  private static Stream<Descriptor> withNestedTypes(List<Descriptor> types) {
    return types.stream()
        .filter(type -> !type.getOptions().getMapEntry())
        .flatMap(type -> Stream.concat(Stream.of(type), withNestedTypes(type.getNestedTypes())));
  }
}

package io.sluice.schemas.format;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.StringValue;
import com.google.protobuf.Struct;
import com.google.protobuf.Timestamp;
import com.google.protobuf.UnknownFieldSet;
import io.sluice.schemas.format.builtin.FormatType;
import io.sluice.schemas.format.builtin.Formats;
import io.sluice.schemas.format.registry.InMemoryRegistry;
import io.sluice.schemas.hiding.mask.Mask;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What only Protobuf has: its scalars, presence, merging, well-known types and field numbers. */
class ProtobufRecordsTest {
  private static final String PROTO_TEXT =
      """
      syntax = "proto3";
      package shop;
      import "google/protobuf/timestamp.proto";
      import "google/protobuf/wrappers.proto";
      import "google/protobuf/struct.proto";
      message Hit {
        string url = 1;
        sint32 delta = 2;
        uint64 size = 3;
        fixed32 crc = 4;
        float share = 5;
        Method method = 6;
        repeated int32 codes = 7;
        google.protobuf.Timestamp time = 8;
        google.protobuf.StringValue note = 9;
        google.protobuf.Struct extra = 10;
        bytes raw = 11;
        oneof who { string user = 12; int64 robot = 13; }
        Hit parent = 14;
      }
      enum Method { GET = 0; PUT = 1; }
      """;

  /** What protoc makes of {@link #PROTO_TEXT}. */
  private static final Descriptor HIT =
      ProtobufLibrary.describe(
          """
          name: "hit.proto" package: "shop" syntax: "proto3"
          dependency: "google/protobuf/timestamp.proto"
          dependency: "google/protobuf/wrappers.proto"
          dependency: "google/protobuf/struct.proto"
          message_type { name: "Hit"
            field { name: "url" number: 1 type: TYPE_STRING }
            field { name: "delta" number: 2 type: TYPE_SINT32 }
            field { name: "size" number: 3 type: TYPE_UINT64 }
            field { name: "crc" number: 4 type: TYPE_FIXED32 }
            field { name: "share" number: 5 type: TYPE_FLOAT }
            field { name: "method" number: 6 type_name: "Method" }
            field { name: "codes" number: 7 type: TYPE_INT32 label: LABEL_REPEATED }
            field { name: "time" number: 8 type_name: ".google.protobuf.Timestamp" }
            field { name: "note" number: 9 type_name: ".google.protobuf.StringValue" }
            field { name: "extra" number: 10 type_name: ".google.protobuf.Struct" }
            field { name: "raw" number: 11 type: TYPE_BYTES }
            field { name: "user" number: 12 type: TYPE_STRING oneof_index: 0 }
            field { name: "robot" number: 13 type: TYPE_INT64 oneof_index: 0 }
            field { name: "parent" number: 14 type_name: "Hit" }
            oneof_decl { name: "who" } }
          enum_type { name: "Method" value { name: "GET" number: 0 } value { name: "PUT" number: 1 } }
          """,
          Timestamp.getDescriptor().getFile(),
          StringValue.getDescriptor().getFile(),
          Struct.getDescriptor().getFile());

  private static final Format RAW = TestTable.format(FormatType.PROTOBUF, "raw", PROTO_TEXT);
  private static final Format CONFLUENT =
      TestTable.format(FormatType.PROTOBUF, "confluent", PROTO_TEXT);

  private final TestTable table = new TestTable(RAW);
  private final InMemoryRegistry registry = new InMemoryRegistry();

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          delta: -3 | delta | -3
          size: 18446744073709551615 | size | 18446744073709551615
          crc: 4294967295 | crc | 4294967295
          share: 0.1 | share | 0.10000000149011612
          method: PUT | method | PUT
          method: 7 | method | 7
          codes: [502, -1] | codes | [502, -1]
          time { seconds: 60 nanos: 5000000 } | time | 1970-01-01T00:01:00.005Z
          note { value: 'n' } | note | n
          url: 'u' | delta | 0
          url: 'u' | method | GET
          url: 'u' | note | NULL
          url: 'u' | robot | NULL
          """)
  void filtersSeeWhatAParserSees(String message, String column, String expected)
      throws IOException {
    assertThat(table.read(write(message)).cell(column)).isEqualTo(expected);
  }

  @Test
  void whatAParserWouldOverrideIsNeitherReadNorDelivered() throws IOException {
    TestReader reader =
        table.read(
            concat(
                write("url: 'SECRET' user: 'SECRET' parent { delta: 1 }"),
                write("url: 'u' robot: 2 parent { size: 3 }")));
    assertThat(Stream.of("url", "user", "robot").map(reader::cell))
        .containsExactly("u", "NULL", "2");
    assertView(reader, "url: 'u' robot: 2 parent { delta: 1 size: 3 }");
    assertThat(new String(reader.view(), ISO_8859_1)).doesNotContain("SECRET");
  }

  @Test
  void unknownFieldsAreCountedAndAlwaysDropped() throws IOException {
    byte[] unknown =
        UnknownFieldSet.newBuilder()
            .addField(99, UnknownFieldSet.Field.newBuilder().addVarint(1).build())
            .build()
            .toByteArray();
    TestReader reader = table.keepUndeclared().read(concat(unknown, write("url: 'u'")));
    assertThat(reader.undeclaredFieldCount()).isEqualTo(1);
    assertView(reader, "url: 'u'");
  }

  @Test
  void aPatternMasksTextAndBlocksTheOtherFieldsThatItMeets() throws IOException {
    table.mask("*e", new Mask.Redact());
    assertView(
        table.read(write("note { value: 'x' } size: 1 share: 2 url: 'u'")),
        "note { value: 'REDACTED' } url: 'u'");
  }

  @Test
  void aStructIsDroppedWholeIfARuleCouldHideAPartOfIt() throws IOException {
    table.block("extra.token");
    assertView(
        table.read(write("url: 'u' extra { fields { key: 'a' value { bool_value: true } } }")),
        "url: 'u'");
  }

  @Test
  void aViewsSchemaReservesTheNumbersOfBlockedFields() {
    // The pattern could also match within the Struct, which is field 10.
    assertThat(table.block("**.crc").viewFormat().schema().orElseThrow().text())
        .contains("reserved 4, 10;")
        .doesNotContain("crc");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      textBlock =
          """
          {delta: -3, size: 5, crc: 4294967295, share: 1.5} | delta: -3 size: 5 crc: 4294967295 share: 1.5
          {method: 'PUT', codes: [502, 200]} | method: PUT codes: [502, 200]
          {raw: 'YWI=', note: 'n'} | raw: 'ab' note { value: 'n' }
          {time: '1970-01-01T00:01:00Z'} | time { seconds: 60 }
          {extra: {a: ['x', true]}} | extra { fields { key: 'a' value { list_value { values { string_value: 'x' } values { bool_value: true } } } } }
          """)
  void jsonRowsAndMessagesConvertBothWays(String json, String message) throws IOException {
    assertThat(DynamicMessage.parseFrom(HIT, RAW.fileFormat().fromJson(TestJson.bytes(json))))
        .isEqualTo(ProtobufLibrary.fromText(HIT, message));
    assertThat(TestJson.parse(new String(RAW.toJson(write(message), null), UTF_8)).properties())
        .containsAll(TestJson.parse(json).properties());
  }

  @Test
  void aDescriptorSetGivesTheSameColumnsAsItsText() throws IOException {
    FileDescriptorSet.Builder set = FileDescriptorSet.newBuilder();
    HIT.getFile().getDependencies().forEach(file -> set.addFile(file.toProto()));
    SchemaSource.Folder folder =
        TestTable.folderOf(
            Map.of("hit.desc", set.addFile(HIT.getFile().toProto()).build().toByteArray()));
    assertThat(
            Formats.fromSchemaFile("hit.desc", Optional.of("shop.Hit"), folder)
                .schema()
                .orElseThrow()
                .columns())
        .isEqualTo(RAW.schema().orElseThrow().columns());
  }

  @Test
  void onlyTextAndItsWrappersCanBeMasked() {
    RecordSchema schema = RAW.schema().orElseThrow();
    assertThat(
            Stream.of("url", "raw", "note", "size", "method", "time")
                .filter(path -> schema.whyNotMaskable(path, new Mask.Redact()).isEmpty()))
        .containsExactly("url", "raw", "note");
  }

  @Test
  void anEnumNeverReadsAsAMisspeltNameOrANumberThatHasAName() {
    RecordSchema schema = RAW.schema().orElseThrow();
    assertThat(
            Stream.of("PUT", "7", "PUTT", "1")
                .filter(text -> schema.whyValueIsImpossible("method", text).isPresent()))
        .containsExactly("PUTT", "1");
  }

  @Test
  void aWriterMayRenameAFieldAndTheViewNamesItsOwnSchema() throws IOException {
    TestReader reader = readFrom("message Hit { string link = 1; }");
    ByteBuffer view = ByteBuffer.wrap(reader.view());
    assertThat(reader.cell("url")).isEqualTo("u");
    assertThat(registry.versions("view-value"))
        .containsExactly(registry.byId("view-value", view.getInt(1)).orElseThrow());
    assertThat(DynamicMessage.parseFrom(HIT, Arrays.copyOfRange(view.array(), 6, view.limit())))
        .isEqualTo(ProtobufLibrary.fromText(HIT, "url: 'u'"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "message Other { string url = 1; }",
        "message Hit { string user = 1; }",
        "message Hit { int32 delta = 2; }"
      })
  void aWriterThatDisagreesWithTheTableIsRefused(String writer) {
    TestReader.assertRefused("unknown_schema", () -> readFrom(writer));
  }

  /**
   * Reads {@code url: 'u'} in Confluent's framing: a zero, the id, and a zero for the first
   * message.
   */
  private TestReader readFrom(String writersMessage) throws IOException {
    int id =
        registry.register(
            TestReader.SOURCE_TOPIC + "-value",
            "protobuf",
            "syntax = \"proto3\"; package shop; " + writersMessage);
    return new TestReader(new TestTable(CONFLUENT), registry)
        .read(concat(ByteBuffer.allocate(6).putInt(1, id).array(), write("url: 'u'")));
  }

  private static void assertView(TestReader reader, String expected) throws IOException {
    assertThat(DynamicMessage.parseFrom(HIT, reader.view()))
        .isEqualTo(ProtobufLibrary.fromText(HIT, expected));
  }

  private static byte[] write(String message) throws IOException {
    return ProtobufLibrary.fromText(HIT, message).toByteArray();
  }

  private static byte[] concat(byte[] first, byte[] second) {
    return ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
  }
}

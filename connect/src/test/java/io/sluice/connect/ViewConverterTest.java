package io.sluice.connect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.util.Date;
import java.util.Map;
import org.apache.kafka.common.config.ConfigException;
import org.apache.kafka.connect.data.ConnectSchema;
import org.apache.kafka.connect.data.SchemaAndValue;
import org.apache.kafka.connect.data.Struct;
import org.apache.kafka.connect.data.Timestamp;
import org.apache.kafka.connect.errors.DataException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ViewConverterTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          {'n':'int64','x':'double','ok':'boolean'} | {'n':'404','x':'1.5','ok':1}          | Struct{n=404,x=1.5,ok=true}
          {'n':'int64','s':'string'}                | {'n':9007199254740993,'s':1.50}       | Struct{n=9007199254740993,s=1.50}
          {'n':'int64','m':'int64','s':'string'}    | {'n':'^','m':18446744073709551615,'s':'(null)'} | Struct{}
          {'a.b':'int64','a.c.d':'ip','e.f':'int64'} | {'a.b':1,'a':{'c.d':'192.0.2.1'},'new':1} | Struct{a=Struct{b=1,c=Struct{d=192.0.2.1}}}
          {'h':'json','h.host':'string'}            | {'h':{'host':'a','n':[1]}}            | Struct{h={'host':'a','n':[1]},h.host=a}
          """)
  void readsValuesAsFiltersDo(String columns, String row, String expected) {
    SchemaAndValue read = convert(columns, row);

    ConnectSchema.validateValue(read.schema(), read.value());
    assertThat(read.value()).hasToString(expected.replace('\'', '"'));
  }

  @ParameterizedTest
  @ValueSource(strings = {"'2026-01-31 09:00:00.250+01:00'", "1769846400250", "1769846400.25"})
  void aTimeIsATimestampHoweverItIsWritten(String time) {
    SchemaAndValue read = convert("{'at':'datetime'}", "{'at':" + time + "}");

    assertThat(read.schema().field("at").schema().name()).isEqualTo(Timestamp.LOGICAL_NAME);
    assertThat(((Struct) read.value()).get("at"))
        .isEqualTo(Date.from(Instant.parse("2026-01-31T08:00:00.250Z")));
  }

  @Test
  void aMistakeIsNamedAndNoRecordIsQuoted() {
    assertThatThrownBy(() -> convert("{}", "{secret"))
        .isInstanceOf(DataException.class)
        .hasNoCause()
        .hasMessageNotContaining("secret");
    assertThatThrownBy(() -> convert("{'a':'text'}", "{}"))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining("no type \"text\"");
  }

  private static SchemaAndValue convert(String columns, String row) {
    ViewConverter converter = new ViewConverter();
    converter.configure(
        Map.of(
            "views",
            ("{'t':{'columns':" + columns + ",'null_values':['(null)']}}").replace('\'', '"')),
        false);
    return converter.toConnectData("t", row.replace('\'', '"').getBytes(UTF_8));
  }
}

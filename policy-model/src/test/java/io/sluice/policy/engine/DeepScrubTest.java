package io.sluice.policy.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sluice.policy.reference.TestPolicies;
import io.sluice.policy.view.View;
import io.sluice.policy.yaml.YamlText;
import io.sluice.schemas.value.Column;
import io.sluice.schemas.value.ColumnType;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DeepScrubTest {
  private static final String DEEP = "{scrub: {find: [email, card, credential], deep: true}}";

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
              {"by":"a@b.co","ok":true,"ms":12,"no":null,"tags":["a",["a@b.co"]],"o":{"n":1.50},"e":{}} | {"by":"REDACTED","ok":true,"ms":12,"no":null,"tags":["a",["REDACTED"]],"o":{"n":1.50},"e":{}}
              "mail a@b.co" | "mail REDACTED"
              {"pass%77ord":"x","p":["token","x"]} | {"pass%77ord":"REDACTED","p":["token","REDACTED"]}
          {"n":4111111111111111} | {"n":"REDACTED"}
              {"s":"a\\u0040b.co","t":"\\u0041"} | {"s":"REDACTED","t":"\\u0041"}
              {"s":"\\ud800 a@b.co"} | {"s":"REDACTED"}
              {"seen":{"a@b.co":{"x":1},"a\\u0040b.co" : 2,"bot":1}} | {"seen":{"bot":1}}
              {"Password":1234,"api_key":{"a":["x",true]},"next":"x"} | {"Password":"REDACTED","api_key":{"a":["REDACTED",true]},"next":"x"}
              [{"value":"x","name":"Cookie"},["token","x"],["Host","x"]] | [{"value":"REDACTED","name":"Cookie"},["token","REDACTED"],["Host","x"]]
              [{"key":"jwt","value":{"stringValue":"x"}}] | [{"key":"jwt","value":{"stringValue":"REDACTED"}}]
              {"body":"{\\"password\\":\\"x\\"}","a.b":"a@b.co"} | {"body":"{\\"password\\":\\"REDACTED\\"}","a.b":"REDACTED"}
          """)
  void keepsTheShapeAndTheTypesOfWhatItFindsNothingIn(String value, String shown) {
    assertThat(
            TestPolicies.runView(
                "columns: {ctx: json}"
                    + TestPolicies.columnPolicyKeys("masked_columns: {ctx: " + DEEP + "}"),
                "{\"ctx\":" + value + "}"))
        .isEqualTo("{\"ctx\":" + shown + "}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = " | ",
      quoteCharacter = '~',
      textBlock =
          """
              ctx: json | masked_columns: {ctx: DEEP}, blocked_columns: [ctx.a, '**.b'] | {"ctx":{"a":1,"o":{"b":2,"c":"a@b.co"},"t":"{\\"b\\":1}"}} | {"ctx":{"o":{"c":"REDACTED"}}}
              ctx: json | masked_columns: {ctx: DEEP, '**.a': redact} | {"ctx":{"a":{"x":1},"a.b":2,"c":3}} | {"ctx":{"a":"REDACTED","c":3}}
              ctx: json | masked_columns: {ctx: DEEP, 'ctx.*': redact} | {"ctx":{"a@b.co":1,"c":3}} | {"ctx":{"c":"REDACTED"}}
              ctx: json, u: string | masked_columns: {ctx: DEEP, '*': redact} | {"ctx":{"c":3},"u":"x"} | {"ctx":{"c":3},"u":"REDACTED"}
              ctx: json, u: string | masked_columns: {'*': DEEP} | {"ctx":{"c":"a@b.co"},"u":"a@b.co"} | {"ctx":{"c":"REDACTED"},"u":"REDACTED"}
              ctx: json | masked_columns: {ctx: DEEP}, allowed_columns: [ctx.a] | {"ctx":{"a":["a@b.co"],"b":1}} | {"ctx":{"a":["REDACTED"]}}
              ctx: json | masked_columns: {ctx: DEEP} | {"ctx.a":"x"} | {}
              ctx: json_text | masked_columns: {ctx: DEEP}, blocked_columns: [ctx.a] | {"ctx":"{\\"a\\":1,\\"pwd\\":2,\\"a@b.co\\":3}"} | {"ctx":"{\\"pwd\\":\\"REDACTED\\"}"}
              token: json_text | masked_columns: {token: DEEP} | {"token":"{\\"a\\":1}"} | {"token":"REDACTED"}
              h: pairs | masked_columns: {h.*: DEEP} | {"h":[["Cookie","x"],{"name":"To","value":{"a@b.co":1}}]} | {"h":[["Cookie","REDACTED"],{"name":"To","value":{}}]}
              c: json | masked_columns: {c.*: DEEP} | {"c":{"a@b.co":1,"n":2}} | {"c":{"n":2}}
          c: json | masked_columns: {c.*: DEEP} | {"c":[["a@b.co",1],{"name":"a@b.co","value":1},["n",2]]} | {"c":[["n",2]]}
          c: json | masked_columns: {'*': {scrub: {find: [{match: c}], deep: true}}} | {"c":{"c":1,"d":"c"}} | {"c":{"d":"REDACTED"}}
          tags: array(string) | masked_columns: {tags: DEEP} | {"tags":["a@b.co",7]} | {"tags":["REDACTED",7]}
              m: {type: line, layout: logfmt} | masked_columns: {'*': DEEP} | {"m":"password=x a=b"} | {"m":"password=REDACTED a=b"}
              m: {type: line, layout: logfmt} | masked_columns: {'*': DEEP}, blocked_columns: ['**.a'] | {"m":"password=x a=b"} | {}
              m: {type: line, layout: {csv: [a, b]}} | masked_columns: {m: {scrub: [ip]}}, blocked_columns: ['**.a'] | {"m":"x,y"} | {}
              m: {type: line, layout: {csv: [a, b]}}, j: json | masked_columns: {m: {scrub: [ip]}}, blocked_columns: ['**.c'] | {"m":"x,y"} | {"m":"x,y"}
          """)
  void worksBesideOtherRules(String columns, String rules, String row, String shown) {
    assertThat(
            TestPolicies.runView(
                "columns: {"
                    + columns
                    + "}"
                    + TestPolicies.columnPolicyKeys(rules.replace("DEEP", DEEP)),
                row))
        .isEqualTo(shown);
  }

  @Test
  void twoRolesShowNoKeyOrSecretThatNeitherShows() {
    View view =
        TestPolicies.load(
                """
                tables: {t.t: {columns: {ctx: json}, column_policies: {
                  x: {roles: [x], masked_columns: {ctx: %s}}, y: {roles: [y], blocked_columns: [ctx.*.*]}}}}
                roles: {x: &r {grants: [{scope: t, permissions: [ALL]}]}, y: *r}
                accounts: {a: {roles: [x, y]}}
                """
                    .formatted(DEEP))
            .view("a", "t.t")
            .orElseThrow();

    assertThat(
            TestPolicies.runView(
                TestPolicies.engine(view),
                "{\"ctx\":{\"o\":{\"a@b.co\":1,\"n\":2},\"secret\":{\"n\":3}}}".getBytes(UTF_8)))
        .isEqualTo("{\"ctx\":{\"o\":{\"n\":2},\"secret\":{\"n\":\"REDACTED\"}}}");
  }

  @Test
  void inAvroAndProtobufItScrubsOnlyJsonInAString() {
    String avro =
        "{\"type\":\"record\",\"name\":\"R\",\"fields\":[{\"name\":\"body\",\"type\":\"string\"}]}";
    for (String format :
        List.of(
            "format: avro, framing: raw, schema: " + YamlText.quote(avro),
            TestPolicies.protobufKeys("syntax = \"proto3\"; message R { string body = 1; }"))) {
      String policy = TestPolicies.columnPolicyKeys("masked_columns: {body: " + DEEP + "}");
      View view = TestPolicies.view(format + ", columns: {body: json_text}" + policy);
      byte[] record =
          view.table()
              .format()
              .fileFormat()
              .fromJson("{\"body\":\"{\\\"pwd\\\":1,\\\"n\\\":2}\"}".getBytes(UTF_8));

      assertThat(TestPolicies.runView(TestPolicies.engine(view), record))
          .isEqualToIgnoringWhitespace("{\"body\":\"{\\\"pwd\\\":\\\"REDACTED\\\",\\\"n\\\":2}\"}");
      assertThatThrownBy(() -> TestPolicies.view(format + policy))
          .hasMessageContaining("works only on JSON");
    }
  }

  @Test
  void aSinkGetsTextWhereANumberMayBecomeText() {
    View view =
        TestPolicies.view(
            "columns: {ctx: json, ctx.n: int64, ctx.ok: boolean}"
                + TestPolicies.columnPolicyKeys("masked_columns: {ctx: " + DEEP + "}"));

    assertThat(view.outputStructure().paths().columns().values().stream().map(Column::type))
        .containsExactly(ColumnType.JSON, ColumnType.STRING, ColumnType.BOOLEAN);
  }
}
